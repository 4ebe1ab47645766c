"""The append-only record of every file, market and result."""
