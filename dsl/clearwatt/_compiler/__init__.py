"""From declarations and data to a sparse linopy model."""
