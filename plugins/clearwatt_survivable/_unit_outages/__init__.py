"""The loss of a unit."""
