"""Unit commitment: minimum outputs, start-ups, minimum times and ramps."""

from clearwatt.hooks import Check, Extension, Section, Strategy, hookimpl
from clearwatt_report.hooks import ChartSource


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_auction._commitment.section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_extensions() -> list[Extension]:
    from clearwatt_auction._commitment.tailoring import tailor

    return [Extension("commitment", tailor, section="commitment")]


@hookimpl
def clearwatt_strategies() -> list[Strategy]:
    from clearwatt_auction._commitment.search import from_the_relaxation

    return [Strategy("commitment", "commitment", from_the_relaxation, "inner")]


@hookimpl
def clearwatt_checks() -> list[Check]:
    from clearwatt_auction._commitment.check import verify_commitment

    return [Check("commitment", "commitment", verify_commitment)]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    from clearwatt_auction._commitment.charts import charts

    return [ChartSource("Commitment", "commitment", charts)]
