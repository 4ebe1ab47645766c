"""The `auction` section, which ties its stages together."""

from pathlib import Path

from clearwatt.hooks import SEPARATES_PERIODS, Section
from clearwatt_auction._blocks.table import BLOCKS
from clearwatt_auction._contracts.table import CONTRACTS
from clearwatt_auction._orders import order_tables, prepare_orders
from clearwatt_auction._products import bids_schema
from clearwatt_auction._report import report
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._storage.report import final_levels
from clearwatt_auction._storage.table import STORAGE
from clearwatt_auction._tables import DEMAND, UNITS
from clearwatt_auction._ties.pro_rata import share_ties
from clearwatt_auction.hooks import KEEPS_MERIT_ORDER, TAKES_ANY_STEP

MATHEMATICS = Path(__file__).parent / "mathematics"
_PARTS = ("auction", "sloped_steps", "contracts", "blocks", "complex_orders", "storage")


def section() -> Section:
    return Section(
        "auction",
        "Matches offers with bids and fixed demand, at the least cost.",
        AuctionSettings,
        tables=(UNITS, bids_schema({}), DEMAND, CONTRACTS, BLOCKS, STORAGE),
        prepare=prepare_orders,
        mathematics=tuple(MATHEMATICS / f"{name}.yaml" for name in _PARTS),
        refine=share_ties,
        report=report,
        carry_over=final_levels,
        tables_for=lambda sections: [bids_schema(sections), *order_tables(sections)],
        traits=(KEEPS_MERIT_ORDER, SEPARATES_PERIODS, TAKES_ANY_STEP),
    )
