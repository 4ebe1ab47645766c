"""Imports an interval of Australia's dispatch."""
