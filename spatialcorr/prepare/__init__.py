"""From what the settings say to read, to a map with its counts."""
