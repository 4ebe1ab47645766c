"""The `sensitivity` method."""
