"""Content ⇄ the payload of one frame."""
