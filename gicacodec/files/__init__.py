"""`gica.open`: compressed files as file objects."""
