"""The searches for the best bids that work with any operator."""
