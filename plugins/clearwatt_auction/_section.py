"""The `auction` section, which ties its stages together."""

from pathlib import Path

from clearwatt.hooks import Section
from clearwatt_auction._blocks.table import BLOCKS
from clearwatt_auction._contracts.table import CONTRACTS
from clearwatt_auction._prepare import prepare
from clearwatt_auction._report import report
from clearwatt_auction._settings import AuctionSettings
from clearwatt_auction._storage.report import final_levels
from clearwatt_auction._storage.table import STORAGE
from clearwatt_auction._tables import BIDS, DEMAND, UNITS
from clearwatt_auction._ties.pro_rata import share_ties

MATHEMATICS = Path(__file__).parent / "mathematics"

SECTION = Section(
    "auction",
    "Matches offers with bids and fixed demand, at the least cost.",
    AuctionSettings,
    after=("schedule",),
    tables=(UNITS, BIDS, DEMAND, CONTRACTS, BLOCKS, STORAGE),
    prepare=prepare,
    mathematics=tuple(MATHEMATICS / f"{name}.yaml" for name in ("auction", "contracts", "blocks", "storage")),
    refine=share_ties,
    report=report,
    carry_over=final_levels,
)
