"""Reserve products, bought together with energy."""

from clearwatt.hooks import SEPARATES_PERIODS, Check, Section, hookimpl
from clearwatt_auction.hooks import KEEPS_PRICES, Product, SettlementStep
from clearwatt_report.hooks import ChartSource


@hookimpl
def clearwatt_sections() -> list[Section]:
    from clearwatt_reserves._section import SECTION

    return [SECTION]


@hookimpl
def clearwatt_products() -> list[Product]:
    from clearwatt_reserves._pricing import is_paid_as_bid, price
    from clearwatt_reserves._settings import product_names

    return [
        Product(
            "products",
            "reserves",
            price,
            paid_as_bid=is_paid_as_bid,
            names=product_names,
            traits=(SEPARATES_PERIODS,),
        )
    ]


@hookimpl
def clearwatt_settlement_steps() -> list[SettlementStep]:
    from clearwatt_reserves._charges import CHARGE, charge

    return [SettlementStep("reserves", "reserves", charge, (KEEPS_PRICES, SEPARATES_PERIODS), (CHARGE,))]


@hookimpl
def clearwatt_checks() -> list[Check]:
    from clearwatt_reserves._checks.verify import verify_reserves

    return [Check("reserves", "reserves", verify_reserves)]


@hookimpl
def clearwatt_charts() -> list[ChartSource]:
    from clearwatt_reserves._charts import charts

    return [ChartSource("Reserves", "reserves", charts)]
