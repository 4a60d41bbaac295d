"""Files on disk: `gica.open`, and output that appears whole or not at all."""
