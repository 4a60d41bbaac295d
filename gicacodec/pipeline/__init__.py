"""Symbols ⇄ a section: the stages, and the choice among them."""
