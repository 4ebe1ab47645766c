"""Draws a chart with Vega-Lite: marks become traces, which are condensed and then become layers."""
