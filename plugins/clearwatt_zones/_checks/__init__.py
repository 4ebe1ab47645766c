"""Checks of a zonal result, from its tables and the inputs alone."""
