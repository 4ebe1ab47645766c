"""Imports the unit commitment cases of pglib-uc."""
