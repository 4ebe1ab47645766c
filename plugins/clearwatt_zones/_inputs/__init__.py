"""Reads, checks and completes the tables of a zonal market."""
