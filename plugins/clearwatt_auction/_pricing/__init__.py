"""The pricing rules."""
