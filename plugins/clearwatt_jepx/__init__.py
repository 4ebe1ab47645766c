"""Imports the Japanese exchange's bid curves."""
