"""What a worker does: clear a stretch of periods under one variant."""
