"""The `pareto` method."""
