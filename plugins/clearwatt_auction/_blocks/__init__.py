"""Block orders: several periods that are accepted together or not at all."""
