"""The shortcut for the dissertation's own model, in which clearing is a shortest path."""
