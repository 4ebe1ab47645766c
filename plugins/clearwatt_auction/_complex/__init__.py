"""Scalable complex orders: a unit's steps, on or off together, with a fixed term and minimum volumes."""
