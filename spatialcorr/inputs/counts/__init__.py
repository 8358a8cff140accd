"""From tables in the long form to counts and values for each region and period."""
