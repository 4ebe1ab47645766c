"""Verification. It sees only the inputs and the result's tables, and shares no arithmetic with them."""
