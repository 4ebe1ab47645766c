"""The auction's standard tables."""

from clearwatt.api import Column, TableSchema

UNIT = Column("unit", "text", required=True, refers_to="unit", summary="The unit's name.")
PERIOD = Column(
    "period", "text", refers_to="period", summary="Blank for every period with no row of its own."
)
"""The column `period` of a table whose standing rows `in_every_period` repeats."""
BUS = Column("bus", "text", summary="Where it is connected.")
SIDE = Column("side", "text", default="sell", choices=("sell", "buy"), summary="Whether it sells or buys.")
PRODUCT = Column("product", "text", default="energy", summary="What is traded.")

UNITS = TableSchema(
    "units",
    (
        UNIT,
        Column("owner", "text", summary="The participant who may bid for it."),
        BUS,
        Column(
            "max_mw", minimum=0, unlimited=True, measured_in="MW", summary="The most that it can sell or buy."
        ),
    ),
    index=("unit",),
    summary="The units that sell or buy. Without it, the other tables name them.",
)

BIDS = TableSchema(
    "bids",
    (
        UNIT,
        PERIOD,
        SIDE,
        PRODUCT,
        Column("mw", required=True, minimum=0, measured_in="MW", summary="The step's own size."),
        Column("price", required=True, measured_in="money/MWh", summary="The price asked or bid."),
    ),
    rows="bid_step",
    summary="Offers to sell and bids to buy, one step to a row.",
)

DEMAND = TableSchema(
    "demand",
    (PERIOD, BUS, Column("mw", required=True, measured_in="MW", summary="The load.")),
    rows="demand_row",
    summary="Demand that must be served at any price.",
)
