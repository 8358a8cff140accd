"""From a prepared map to findings, as plain data."""
