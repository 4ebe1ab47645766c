"""Energy and reserves that survive any single failure."""
