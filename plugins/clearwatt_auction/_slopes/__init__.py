"""Sloped steps, whose price runs in a straight line, and whose cost is thus quadratic."""
