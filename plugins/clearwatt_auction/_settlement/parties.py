"""The parties of a statement that are no unit."""

OPERATOR = "operator"
"""The party whose line brings each period of a statement to zero."""
FIXED_DEMAND = "demand"
"""The party that pays for the table `demand`."""
