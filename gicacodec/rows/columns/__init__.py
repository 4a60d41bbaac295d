"""One column of a page ⇄ its field, and the bulk of a column ⇄ its bands."""
