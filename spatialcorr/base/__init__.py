"""What every other part leans on: feedback, wording, compilation and types."""
