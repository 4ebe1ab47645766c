"""Draws the README's picture, which is the first chart in the report of examples/auction.

Run it as `python docs/draw_picture.py docs/auction.svg`.
"""

import sys
from pathlib import Path

import clearwatt
from clearwatt.api import registry
from clearwatt_report.api import render_chart

market = clearwatt.load(Path(__file__).parents[1] / "examples" / "auction")
source = registry().find("clearwatt_charts", "Auction", "source of charts")
chart = next(iter(source.charts(market.inputs(), market.run())))
Path(sys.argv[1]).write_text(f"{render_chart(chart)}\n", "utf-8")
