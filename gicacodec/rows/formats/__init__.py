"""Other forms of a table ⇄ pages of cells."""
