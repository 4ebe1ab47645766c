"""Checks of a result against the input, without the model."""
