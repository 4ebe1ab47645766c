"""The `survivability` section, which ties its stages together."""

from pathlib import Path

from clearwatt.hooks import SEPARATES_PERIODS, Section
from clearwatt_survivable._explain import explain
from clearwatt_survivable._prepare import prepare
from clearwatt_survivable._report import report
from clearwatt_survivable._settings import SurvivabilitySettings
from clearwatt_survivable._tables import BIDS, METERED, UNITS

_MATHEMATICS = (
    "capacity",
    "capacity_blocks",
    "capacity_commitment",
    "capacity_islands",
    "capacity_storage",
    "shielding",
    "shielding_fixed",
    "shielding_from_reserves",
    "whole_quantity",
    "emergency",
    "full_line_outages",
    "full_unit_outages",
)

SECTION = Section(
    "survivability",
    "Buys energy and reserves together, so that demand is met through the loss of any one line or unit.",
    SurvivabilitySettings,
    requires=("auction",),
    after=("commitment", "network"),
    tables=(UNITS, BIDS, METERED),
    prepare=prepare,
    mathematics=tuple(Path(__file__).parent / "mathematics" / f"{name}.yaml" for name in _MATHEMATICS),
    report=report,
    explain=explain,
    traits=(SEPARATES_PERIODS,),
    written_out=("survivability.algorithm=full",),
)
