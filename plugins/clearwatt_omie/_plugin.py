"""Imports the Iberian market's bid curves."""
