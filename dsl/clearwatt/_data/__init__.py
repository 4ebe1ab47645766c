"""Tables, and the sets that their labels make."""
