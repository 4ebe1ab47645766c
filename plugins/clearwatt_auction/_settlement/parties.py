"""The parties of a statement that are no unit."""

OPERATOR = "operator"
FIXED_DEMAND = "demand"
