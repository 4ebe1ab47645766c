"""Checks of a result, from the inputs and the published tables alone."""
