"""The algorithms that find whole MW."""
