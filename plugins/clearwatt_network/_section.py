"""The `network` section, which ties its stages together."""

from pathlib import Path

from clearwatt.hooks import SEPARATES_PERIODS, Section
from clearwatt_auction.hooks import KEEPS_MERIT_ORDER
from clearwatt_network._prepare import prepare
from clearwatt_network._report import report
from clearwatt_network._settings import NetworkSettings
from clearwatt_network._tables import DC_LINE_LIMITS, DC_LINES, LINE_LIMITS, LINES

SECTION = Section(
    "network",
    "Carries power over lines with limits, by a DC power flow.",
    NetworkSettings,
    requires=("auction",),
    after=("commitment",),
    tables=(LINES, DC_LINES, LINE_LIMITS, DC_LINE_LIMITS),
    prepare=prepare,
    mathematics=(Path(__file__).parent / "mathematics" / "network.yaml",),
    report=report,
    traits=(KEEPS_MERIT_ORDER, SEPARATES_PERIODS),
)
