"""The folder of a backtest, and the comparison that is written to it."""
