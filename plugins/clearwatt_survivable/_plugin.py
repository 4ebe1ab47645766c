"""Muratore's survivable auction: energy and reserves together, through any single failure."""

from clearwatt.hooks import Extension, RowGenerator, Section, Strategy, hookimpl


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_survivable._section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_extensions() -> list[Extension]:
    from clearwatt_survivable._search.rounded_up import round_requirements_up

    return [Extension("whole_mw_requirements", round_requirements_up)]


@hookimpl
def clearwatt_row_generators() -> list[RowGenerator]:
    from clearwatt_survivable._sources import lazy_line_rows, lazy_unit_rows

    return [
        RowGenerator("line_outages", "survivability", lazy_line_rows),
        RowGenerator("unit_outages", "survivability", lazy_unit_rows),
    ]


@hookimpl
def clearwatt_strategies() -> list[Strategy]:
    from clearwatt_survivable._search.strategy import search

    return [Strategy("survivable", "survivability", search, "inner")]
