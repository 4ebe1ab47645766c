"""Ratio criteria: their limits, their exact linear form, and the search for the best ratio."""
