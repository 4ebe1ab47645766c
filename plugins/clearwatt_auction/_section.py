"""The `auction` section, which ties its stages together."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from clearwatt.api import Settings, TableSchema
from clearwatt.hooks import SEPARATES_PERIODS, Section
from clearwatt_auction._blocks.table import BLOCKS
from clearwatt_auction._complex.table import COMPLEX_ORDERS
from clearwatt_auction._contracts.table import CONTRACTS
from clearwatt_auction._prepare import prepare
from clearwatt_auction._products import bids_schema
from clearwatt_auction._report import report
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._slopes.table import SLOPED_BIDS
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
        prepare=prepare,
        mathematics=tuple(MATHEMATICS / f"{name}.yaml" for name in _PARTS),
        refine=share_ties,
        report=report,
        carry_over=final_levels,
        tables_for=_tables_for,
        traits=(KEEPS_MERIT_ORDER, SEPARATES_PERIODS, TAKES_ANY_STEP),
    )


def _tables_for(sections: Mapping[str, Settings]) -> Iterator[TableSchema]:
    """While a setting is off, a table or a column of that name is the user's own."""
    yield bids_schema(sections)
    if isinstance(settings := sections.get("auction"), AuctionSettings):
        yield from [SLOPED_BIDS] * settings.sloped_steps + [COMPLEX_ORDERS] * settings.complex_orders
