"""The `clearwatt` command. Its modules import the numerical libraries late, to start quickly."""
