"""Payments for capacity and transmission, and for metered quantities."""
