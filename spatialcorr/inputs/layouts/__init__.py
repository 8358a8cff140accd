"""From tables as agencies publish them to the long form, one file a step."""
