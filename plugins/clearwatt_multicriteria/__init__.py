"""Ratio criteria, feasible selections, Pareto fronts and sensitivity."""
