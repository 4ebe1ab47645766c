"""Storage, with its losses and its state of charge."""
