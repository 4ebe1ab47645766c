"""The `commitment` section, which ties its stages together."""

from pathlib import Path

from clearwatt.api import Settings
from clearwatt.hooks import Section
from clearwatt_auction._commitment.prepare import prepare
from clearwatt_auction._commitment.report import report
from clearwatt_auction._commitment.schedule import carry_over
from clearwatt_auction._commitment.tables import SPINNING_RESERVE, STARTUP_COSTS, UNIT_LIMITS, UNITS
from clearwatt_auction.hooks import KEEPS_MERIT_ORDER

_MATHEMATICS = Path(__file__).parents[1] / "mathematics"
_PARTS = ("", "_times", "_ramps", "_trajectories", "_startup_costs", "_reserve")


class CommitmentSettings(Settings):
    """The section has no keys. Its data is in the tables."""


SECTION = Section(
    "commitment",
    "Decides which units run: minimum outputs, start-up costs, minimum times, ramps and spinning reserve.",
    CommitmentSettings,
    requires=("auction",),
    tables=(UNITS, UNIT_LIMITS, STARTUP_COSTS, SPINNING_RESERVE),
    prepare=prepare,
    mathematics=tuple(_MATHEMATICS / f"commitment{part}.yaml" for part in _PARTS),
    report=report,
    carry_over=carry_over,
    traits=(KEEPS_MERIT_ORDER,),
)
