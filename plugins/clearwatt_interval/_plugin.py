"""Choices under weights, limits and marks that are known only within intervals."""
