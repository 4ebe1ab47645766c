"""Unit commitment: minimum outputs, start-ups, minimum times and ramps."""

from clearwatt.hooks import Section, hookimpl


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_auction._commitment.section import SECTION

    return [SECTION]
