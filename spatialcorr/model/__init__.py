"""The statistical model of counts on a map."""
