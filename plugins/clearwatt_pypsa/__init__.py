"""Imports PyPSA's networks."""
