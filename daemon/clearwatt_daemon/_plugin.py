"""Clears a market at every gate."""
