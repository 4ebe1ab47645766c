"""The `reserves` section, which ties its stages together."""

from pathlib import Path

from clearwatt.hooks import SEPARATES_PERIODS, Section
from clearwatt_auction.hooks import TAKES_ANY_STEP
from clearwatt_reserves._explain import explain
from clearwatt_reserves._prepare import prepare
from clearwatt_reserves._report import report
from clearwatt_reserves._settings import ReservesSettings
from clearwatt_reserves._tables import REQUIREMENTS, tables_for

_PARTS = ("", "_zones", "_scarcity", "_largest_loss", "_response", "_storage", "_commitment")

SECTION = Section(
    "reserves",
    "Buys upward and downward reserve together with energy, and prices and pays it.",
    ReservesSettings,
    requires=("auction",),
    after=("commitment", "network", "zones"),
    tables=(REQUIREMENTS,),
    prepare=prepare,
    mathematics=tuple(Path(__file__).parent / "mathematics" / f"reserves{part}.yaml" for part in _PARTS),
    report=report,
    explain=explain,
    tables_for=tables_for,
    traits=(SEPARATES_PERIODS, TAKES_ANY_STEP),
)
