"""Muratore's survivable auction: energy and reserves together, through any single failure."""

from clearwatt.hooks import Check, RowGenerator, Section, Strategy, hookimpl
from clearwatt_auction.hooks import KEEPS_PRICES, Product, SettlementStep
from clearwatt_report.hooks import ChartSource


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_survivable._section import SECTION

    return [SECTION]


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


@hookimpl
def clearwatt_settlement_steps() -> list[SettlementStep]:
    from clearwatt_survivable._settlement.charges import settle

    netted = ("capacity_charge", "unbid_availability")
    return [SettlementStep("survivable", "survivability", settle, (KEEPS_PRICES,), netted)]


@hookimpl
def clearwatt_products() -> list[Product]:
    from clearwatt_survivable._settlement.capacity import PRODUCTS

    return PRODUCTS


@hookimpl
def clearwatt_checks() -> list[Check]:
    from clearwatt_survivable._verification.capacity import check_capacity
    from clearwatt_survivable._verification.money import check_money
    from clearwatt_survivable._verification.outages import check_line_outages, check_unit_outages

    return [
        Check("capacity", "survivability", check_capacity),
        Check("line_outages", "survivability", check_line_outages),
        Check("unit_outages", "survivability", check_unit_outages),
        Check("survivable_money", "survivability", check_money),
    ]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    from clearwatt_survivable._charts import charts

    return [ChartSource("Survivability", "survivability", charts)]
