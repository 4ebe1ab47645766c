"""Starter markets for `clearwatt init`."""
