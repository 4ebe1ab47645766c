"""The `zones` section, which ties its stages together."""

from pathlib import Path

from clearwatt.hooks import SEPARATES_PERIODS, Section
from clearwatt_auction.hooks import KEEPS_MERIT_ORDER, TAKES_ANY_STEP
from clearwatt_zones._inputs.prepare import prepare
from clearwatt_zones._inputs.tables import CRITICAL_LINES, INTERCONNECTORS, PLACED, ZONE_FACTORS
from clearwatt_zones._report import final_flows, report
from clearwatt_zones._settings import ZonesSettings
from clearwatt_zones._ties import settle_tied_flows

_MATHEMATICS = ("zones", "interconnectors", "interconnector_losses", "interconnector_ramps", "flow_based")

SECTION = Section(
    "zones",
    "Balances and prices each bidding zone, with trade over interconnectors or by flow-based coupling.",
    ZonesSettings,
    requires=("auction",),
    after=("commitment",),
    tables=(INTERCONNECTORS, CRITICAL_LINES, ZONE_FACTORS),
    # Without the section, a column `zone` is the user's own, and deserves no warning.
    tables_for=lambda sections: PLACED,
    prepare=prepare,
    mathematics=tuple(Path(__file__).parent / "mathematics" / f"{name}.yaml" for name in _MATHEMATICS),
    refine=settle_tied_flows,
    report=report,
    carry_over=final_flows,
    traits=(KEEPS_MERIT_ORDER, SEPARATES_PERIODS, TAKES_ANY_STEP),
)
