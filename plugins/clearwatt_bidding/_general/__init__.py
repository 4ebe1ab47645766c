"""The operator of any market, which solves the compiled model."""
