"""What Python programs call: the whole jobs and what they return."""
