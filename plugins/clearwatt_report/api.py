"""Describes charts, and renders them as SVG or as a whole page."""

from clearwatt_report._chart import Bars, Chart, Line, Points, Ranges, Reference, Steps
from clearwatt_report._drawing.rendering import render_chart
from clearwatt_report._page import Page, render_page
from clearwatt_report._report import result_charts

__all__ = [
    "Bars",
    "Chart",
    "Line",
    "Page",
    "Points",
    "Ranges",
    "Reference",
    "Steps",
    "render_chart",
    "render_page",
    "result_charts",
]
