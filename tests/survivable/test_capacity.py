from itertools import product

import numpy as np
import pytest
from scipy import sparse

from clearwatt import InputError, VerificationError
from clearwatt.api import Array, Linear, verify
from clearwatt.testing import column
from clearwatt_survivable._search.cuts import CoverCuts

MARGIN = "auction: {pricing: highest_accepted}\nsurvivability: {reserve_margin: 0.1}\nsolver: {gap: 0}"
ONE_BUS = {
    "units": "unit,max_mw\nA,600\nB,600\nC,600\nR,1000",
    "bids": """
        unit,product,mw,price
        A,energy,600,20
        B,energy,600,20
        C,energy,600,25
        A,availability,600,2
        B,availability,600,2
        C,availability,600,3
        R,reserve,1000,4
    """,
    "demand": "mw\n1000",
}
ANY_UNIT = "survivability.unit_outages=all"


@pytest.mark.parametrize("algorithm", ["auto", "full", "cutting_plane"])
@pytest.mark.parametrize(
    ("settings", "objective"),
    [([], 22200), ([ANY_UNIT], 23500), ([ANY_UNIT, "survivability.shielded_mw=600"], 24500)],
)
def test_one_bus_needs_no_network(market, algorithm, settings, objective):
    result = market(MARGIN, [*settings, f"survivability.algorithm={algorithm}"], **ONE_BUS).run()
    assert (result.status, result.objective) == ("optimal", pytest.approx(objective))


@pytest.mark.parametrize(("demand", "reserved"), [(100, 110), (100.01, 111), (1000, 1100)])
def test_the_margin_is_rounded_up_with_care(market, demand, reserved):
    assert market(MARGIN, **ONE_BUS | {"demand": f"mw\n{demand}"}).run().values["reserved_mw"] == reserved


def test_only_the_listed_units_may_fail(market):
    result = market(MARGIN, ["survivability.unit_outages=[C]"], **ONE_BUS).run()
    assert result.objective == pytest.approx(22200)


def test_shielding_from_reserves_trades_balance_against_reserve(market):
    result = market(MARGIN, ["survivability.shielded_mw=from_reserves"], **ONE_BUS).run()
    assert column(result, "dispatch", "mw") == pytest.approx([500, 500, 0, 0])
    assert column(result, "capacity", "reserve_mw", unit="R") == [500]


@pytest.mark.parametrize(("settings", "objective"), [([], 1000 + 100), ([ANY_UNIT], 1000 + 100 + 500)])
def test_a_suppliers_own_reserve_lowers_the_shielded_demand_but_does_not_cover_its_loss(
    market, settings, objective
):
    result = market(
        MARGIN,
        ["survivability.shielded_mw=from_reserves", *settings],
        units="unit,max_mw\nA,200\nB,200",
        bids="""
            unit,product,mw,price
            A,energy,100,10
            A,reserve,100,1
            B,energy,100,50
            B,availability,100,5
        """,
        demand="mw\n100",
    ).run()
    assert result.objective == pytest.approx(objective)


def test_shielding_alone_buys_no_capacity(market):
    result = market("auction:\nsurvivability: {shielded_mw: 600}", **ONE_BUS).run()
    assert result.objective == pytest.approx(800 * 20 + 200 * 25)
    assert "reserved_mw" not in result.values


def test_a_seller_with_no_availability_bid_is_available_for_nothing(market):
    result = market(
        MARGIN, [ANY_UNIT], **ONE_BUS | {"bids": "unit,mw,price\nA,600,20\nB,600,20\nC,1,25"}
    ).run()
    assert result.objective == pytest.approx(20000)
    assert column(result, "capacity", "availability_mw") == [600, 600, 600, 0]


def test_a_contract_is_scheduled_first_and_needs_availability(market):
    result = market(MARGIN, **ONE_BUS, contracts="contract,unit,mw,price\nK,C,100,40").run()
    assert result.objective == pytest.approx(900 * 20 + 1000 * 2 + 100 * 3)


@pytest.mark.parametrize(
    ("columns", "cells", "availability"),
    [("range_mw", "0", 101), ("range_mw", "4", 104), ("range_share", "0.08", 108), ("range_mw", "", 111)],
)
def test_a_unit_is_available_only_within_its_range(market, columns, cells, availability):
    tables = {
        "units": f"unit,max_mw,{columns}\nA,600,{cells}\nR,600,",
        "bids": "unit,product,mw,price\nA,energy,600,20\nA,availability,600,1\nR,reserve,600,5",
        "demand": "mw\n100.5",
    }
    for algorithm in ("auto", "cutting_plane"):
        result = market(MARGIN, [f"survivability.algorithm={algorithm}"], **tables).run()
        assert column(result, "capacity", "availability_mw", unit="A") == [availability]


@pytest.mark.parametrize("demand", [20, 70, 170])
def test_whole_quantity_curves_agree_with_enumeration(market, demand):
    bids = "unit,from_mw,mw,price\nA,30,60,28\nA,60,100,22\nB,0,50,20\nB,50,90,26"
    text = "auction: {pricing: pay_as_bid}\nsurvivability: {shielded_mw: 0}\nsolver: {gap: 0}"

    def cost(a, b):
        of_a = 0 if a == 0 else np.inf if a < 30 else 28 * a if a < 60 else 22 * a
        return of_a + (20 if b <= 50 else 26) * b

    best = min(cost(a, demand - a) for a in range(101) if 0 <= demand - a <= 90)
    result = market(text, bids=bids, demand=f"mw\n{demand}").run()
    assert result.objective == pytest.approx(best)
    assert sum(column(result, "settlement", "amount", item="energy")) == pytest.approx(best)


def test_a_whole_quantity_step_that_starts_above_its_end_is_refused(market):
    with pytest.raises(InputError, match=r"bids.csv:2.*above the step's `mw`"):
        market(MARGIN, bids="unit,from_mw,mw,price\nA,70,60,28").compile()


def test_a_lack_of_capacity_is_named_or_priced(market):
    short = market(MARGIN, ["survivability.reserve_margin=2"], **ONE_BUS)
    assert "is 200 MW short of the margin" in " ".join(short.run().notes)
    priced = short.with_settings(["survivability.shortage_price=50"]).run()
    assert column(priced, "unmet_requirements", "mw", rule="reserve_margin") == pytest.approx([200])
    assert priced.values["shortfall_cost"] == pytest.approx(10000)


def test_with_a_shortage_price_a_market_with_no_bids_still_clears(market):
    settings = [ANY_UNIT, "survivability.shielded_mw=600", "auction.shortage_price=1000"]
    result = market(MARGIN, settings, **ONE_BUS | {"bids": "unit,mw,price"}).run()
    assert column(result, "unserved", "mw") == [1000]
    assert column(result, "unmet_requirements", "mw", rule="shielding") == [600]


@pytest.mark.parametrize(
    ("setting", "fault"),
    [
        ("survivability.reserve_margin=0.2", "the margin is not met, by 100 MW"),
        ("survivability.shielded_mw=700", "less than the shielded demand"),
    ],
)
def test_verification_catches_too_little_capacity(market, setting, fault):
    loaded = market(MARGIN, **ONE_BUS)
    with pytest.raises(VerificationError, match=fault):
        verify(loaded.with_settings([setting]).inputs(), loaded.run())


@pytest.mark.parametrize("need", [5, 7, 8])
def test_the_papers_cut_removes_the_fractional_optimum_and_no_whole_plan(need):
    capacity = Linear.of(Array.of(np.zeros((5, 1)), "unit", "period"))
    capacity = Linear(capacity.dims, sparse.eye_array(5, format="csr"), capacity.constant)
    can_fail, fractional = np.arange(5)[:, None] < 4, np.array([need / 3] * 4 + [0])
    [cut] = CoverCuts(capacity, can_fail, np.array([need], float)).violated(fractional, 1e-6)
    plans = np.array([p for p in product(range(need + 1), repeat=5) if sum(p) - max(p[:4]) >= need])
    assert (cut.matrix @ fractional)[0] < cut.lower[0]
    assert (cut.matrix @ plans.T).min() == pytest.approx(cut.lower[0])
