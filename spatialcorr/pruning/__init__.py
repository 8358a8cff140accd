"""Choosing a graph's borders, in the user's own ids."""
