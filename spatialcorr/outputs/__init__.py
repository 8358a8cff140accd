"""From findings to files, pictures and words."""
