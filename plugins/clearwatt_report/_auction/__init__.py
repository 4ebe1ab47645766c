"""The auction's charts, which are drawn from its result tables."""
