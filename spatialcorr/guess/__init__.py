"""Working out the settings that a map and its tables most likely call for."""
