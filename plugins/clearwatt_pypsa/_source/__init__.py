"""Reads a network as PyPSA saves it."""
