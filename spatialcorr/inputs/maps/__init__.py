"""From boundary files to regions."""
