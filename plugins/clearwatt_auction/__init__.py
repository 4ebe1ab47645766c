"""The auction: bids, commitment, pricing and settlement. Other plugins use `api` and `hooks`."""
