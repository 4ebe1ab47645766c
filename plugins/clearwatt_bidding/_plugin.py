"""A generator's best bids, and a screen for market power."""
