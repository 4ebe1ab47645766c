"""Draws a chart as SVG: marks become traces, which are condensed, placed on axes and painted."""
