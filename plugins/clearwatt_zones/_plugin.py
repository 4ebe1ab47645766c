"""Bidding zones, and the links between them."""
