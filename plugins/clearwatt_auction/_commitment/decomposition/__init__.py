"""Solves a large fleet by prices: each unit alone, and together only in what those prices leave open."""
