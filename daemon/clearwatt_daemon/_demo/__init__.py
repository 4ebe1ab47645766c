"""A made-up market for `clearwatt demo`."""
