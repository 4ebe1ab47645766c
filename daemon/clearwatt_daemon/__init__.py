"""Clears a market at every gate, from the files that participants drop in a folder."""
