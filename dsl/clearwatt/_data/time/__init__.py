"""What a table's cells and headers say about time, and the periods that each row holds in."""
