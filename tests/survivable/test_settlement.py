import pytest

from clearwatt import InputError
from clearwatt.testing import column, run_command, write_market
from survivable.test_whole_model import POCKET, UNITS_ONLY

CHARGED = ["survivability.transmission_price=2"]
OWNED = POCKET | {"lines": POCKET["lines"].replace("emergency_mw", "emergency_mw,owner") + ",GridCo"}


def statement(result):
    return {(row.party, row.item): row.amount for row in result.tables["settlement"].itertuples()}


def test_the_papers_payments_with_one_price_for_energy_and_one_for_capacity(market):
    result = market(UNITS_ONLY, CHARGED, **OWNED).run()
    assert column(result, "prices", "price") == [30, 9, 9]
    assert statement(result) == {
        ("Hydro", "energy"): 60 * 30,
        ("Local", "energy"): 40 * 30,
        ("Hydro", "availability"): 60 * 9,
        ("Local", "availability"): 40 * 9,
        ("CheapReserve", "reserve"): 30 * 9,
        ("DearReserve", "reserve"): 30 * 9,
        ("demand", "fixed_demand"): -100 * 30,
        ("demand", "capacity_charge"): -105 * 9,
        ("Hydro", "transmission_charge"): -60,
        ("Local", "transmission_charge"): -40,
        ("demand", "transmission_charge"): -100,
        ("GridCo", "transmission_income"): 120,
        ("operator", "balance"): (105 - 160) * 9 + 200 - 120,
    }


def test_capacity_may_be_paid_as_bid(market):
    paid = statement(market(UNITS_ONLY, ["survivability.capacity_pricing=pay_as_bid"], **POCKET).run())
    assert (paid["Hydro", "availability"], paid["DearReserve", "reserve"]) == (60, 150)
    assert paid["demand", "capacity_charge"] == pytest.approx(-105 * (60 + 360 + 60 + 150) / 160, abs=0.005)


def test_a_supplier_with_no_availability_bid_is_paid_for_what_its_output_needs(market):
    tables = POCKET | {"bids": POCKET["bids"].replace("Hydro,availability,200,1\n", "\n")}
    assert statement(market(UNITS_ONLY, **tables).run())["Hydro", "unbid_availability"] == 60 * 9


def test_metered_quantities_settle_the_market_again(market):
    metered = "unit,bus,mw\nHydro,,55\nLocal,,52\n,Town,107"
    result = market(UNITS_ONLY, CHARGED, **OWNED, metered=metered).run()
    paid = statement(result)
    assert column(result, "dispatch", "mw", unit="Hydro") == [60]
    assert [paid[party, "deviation"] for party in ("Hydro", "Local", "demand")] == [-150, 360, -210]
    assert paid["demand", "capacity_charge"] == pytest.approx(-1.05 * 107 * 9)
    assert (paid["Local", "transmission_charge"], paid["GridCo", "transmission_income"]) == (-52, 110)
    assert sum(paid.values()) == pytest.approx(0)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("Hydr,,5", "metered.csv:2.*there is no unit `Hydr`"),
        (",Far,5", "`demand` has no row for bus `Far`"),
        ("Hydro,,5\nHydro,Far,6", "metered.csv:3.*the same reading"),
    ],
)
def test_a_reading_of_nothing_is_refused(market, rows, message):
    with pytest.raises(InputError, match=message):
        market(UNITS_ONLY, **POCKET, metered=f"unit,bus,mw\n{rows}").compile()


def test_the_report_draws_line_loading_and_binding_outages(tmp_path):
    path = write_market(tmp_path / "market", UNITS_ONLY, **POCKET)
    assert run_command("run", path, "--set", "auction.pricing=nodal", "--out", tmp_path / "out").code == 0
    page = (tmp_path / "out" / "report.html").read_text()
    assert "could not be drawn" not in page
    assert all(
        text in page for text in ("Line loading", "Prices by bus", "Tie without Local", "Capacity held")
    )
