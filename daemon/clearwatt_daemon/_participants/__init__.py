"""Each participant's own side of the market: its token, book, results and statements."""
