"""The `carbon` section: its settings, its column, its mathematics, its table and its check."""

from collections.abc import Iterator
from pathlib import Path

from pydantic import Field

from clearwatt import Result
from clearwatt.api import Column, Inputs, Number, Outcome, Settings, TableSchema, grid_table
from clearwatt.hooks import Section
from clearwatt_auction.api import period_hours


class CarbonSettings(Settings):
    cap_t: Number = Field(ge=0, description="The most that all units may emit over all periods, in tonnes.")


def report(outcome: Outcome, result: Result) -> Result:
    emitted = outcome.value("emitted", "unit", "period")
    table = grid_table(outcome.problem, ("unit", "period"), tonnes=emitted)
    return result.adding(tables={"emissions": table}, values={"emitted_t": emitted.sum()})


def check_cap(inputs: Inputs, result: Result) -> Iterator[str]:
    """Works the emissions out again from the dispatch, without the model."""
    dispatch, co2 = result.tables["dispatch"], inputs.tables["units"].frame.set_index("unit")["co2"]
    emitted = (dispatch["mw"].clip(lower=0) * dispatch["unit"].map(co2)).sum() * period_hours(inputs)
    if emitted > inputs.settings(CarbonSettings).cap_t + 1e-4 and "carbon_cap" not in inputs.altered_rules:
        yield f"the dispatch emits {emitted:g} t, which is over the cap"


SECTION = Section(
    "carbon",
    "Caps the market's emissions.",
    CarbonSettings,
    requires=("auction",),
    tables=(TableSchema("units", (Column("co2", default=0, minimum=0, measured_in="t/MWh"),)),),
    mathematics=(Path(__file__).parent / "carbon.yaml",),
    report=report,
)
