"""Bilateral contracts, which are scheduled as offers at price zero and settled for their differences."""
