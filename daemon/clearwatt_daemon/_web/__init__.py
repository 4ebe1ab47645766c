"""The read-only page, JSON API and metrics."""
