"""The loss of a line."""
