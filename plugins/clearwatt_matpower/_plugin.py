"""Imports MATPOWER cases."""
