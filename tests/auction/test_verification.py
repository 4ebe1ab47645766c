"""Each test damages a right result, and sees that verification says how."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import clearwatt
from auction.markets import TWO_BUSES, dispatch, lines
from clearwatt import Result, VerificationError
from clearwatt.api import Settings, verify
from clearwatt.hooks import Section, hookimpl
from clearwatt.testing import installed, run_command, write_market
from clearwatt_auction.hooks import SettlementStep

PLAIN = {
    "units": "unit,max_mw\nA,\nB,\nC,\nD,\nE,15\nF,",
    "bids": """
        unit,side,product,mw,price
        A,sell,energy,50,10
        B,sell,energy,40,30
        C,sell,energy,40,30
        D,sell,energy,20,70
        E,sell,energy,30,5
        F,buy,energy,10,60
        D,sell,reserve,10,1
    """,
    "demand": "period,mw\n1,95\n2,200",
}
RICH = {
    "bids": "unit,mw,price\nA,100,10\nB,200,50",
    "demand": "period,mw\n1,60\n2,250",
    "contracts": "contract,unit,period,mw,price\nk,G,2,30,25",
    "units": "unit,max_mw\nA,\nB,\nG,20\nK,\nS,",
    "storage": "unit,capacity_mwh,final_mwh,charge_mw,discharge_mw,charge_efficiency\nS,18,4,25,25,0.9",
    "blocks": """
        block,unit,period,mw,price,min_share,parent,exclusive_group
        base,K,2,10,20,0.5,,
        child,K,2,10,30,,base,
        first,K,2,10,30,,,g
        second,K,2,10,40,,,g
    """,
}
COMMITTED = {
    "units": "unit,min_mw,startup_cost,no_load_cost\nA,,,\nB,50,700,20",
    "bids": "unit,mw,price\nA,100,10\nB,100,30",
    "demand": "mw\n120",
}
MARKETS = {
    "plain": ("auction: {shortage_price: 900}", PLAIN),
    "pay_as_bid": ("auction: {shortage_price: 900, pricing: pay_as_bid}", PLAIN),
    "highest": ("auction: {shortage_price: 900, pricing: highest_accepted}", PLAIN),
    "marginal_unit": ("auction: {shortage_price: 900, pricing: marginal_unit}", PLAIN),
    "rich": ("auction:\nsolver: {gap: 0}", RICH),
    "whole": ("auction: {make_whole: true}\ncommitment:", COMMITTED),
    "duals": ("auction: {pricing: commitment_duals}\ncommitment:", COMMITTED),
    "nodal": ("auction:\nnetwork:", TWO_BUSES),
}


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    markets = {
        name: clearwatt.load(write_market(tmp_path_factory.mktemp(name), text, **tables))
        for name, (text, tables) in MARKETS.items()
    }
    return {name: (market.inputs(), market.run()) for name, market in markets.items()}


def editing(table, edit):
    return lambda result: result.adding(tables={table: edit(result.tables[table].copy())})


def setting(table, rows, **cells):
    def edit(frame):
        chosen = frame.eval(rows)
        assert chosen.any()
        frame.loc[chosen, list(cells)] = list(cells.values())
        return frame

    return editing(table, edit)


def skimming(party, item):
    """Moves a cent to the operator, so that the period still sums to zero."""

    def edit(frame):
        line = frame.query("party == @party and item == @item", local_dict={"party": party, "item": item})
        operator = frame.index[(frame["party"] == "operator") & (frame["period"] == line["period"].iloc[0])]
        frame.loc[[line.index[0], operator[0]], "amount"] += [-0.01, 0.01]
        return frame

    return editing("settlement", edit)


def gift(frame):
    rows = [("A", "1", "make_whole", 5.0), ("B", "1", "make_whole", -5.0)]
    return pd.concat([frame, pd.DataFrame(rows, columns=frame.columns)])


FIRST, SECOND = "period == '1'", "period == '2'"
DAMAGES = [
    ("plain", lambda r: replace(r, tables={"dispatch": r.tables["dispatch"]}), "has no `awards"),
    ("plain", editing("awards", lambda f: f[1:]), "`awards.unit` is not what `bids` has"),
    ("plain", setting("awards", "unit == 'A'", price=11.0), "`awards.price` is not what"),
    ("plain", setting("awards", "unit == 'A'", accepted_mw=51.0), "51 MW of 50 are accepted"),
    ("plain", setting("awards", "unit == 'D'", accepted_mw=-1.0), "-1 MW of 20 are accepted"),
    ("plain", setting("awards", "unit == 'A'", accepted_mw=float("nan")), "missing or infinite"),
    ("plain", setting("awards", "product == 'reserve'", accepted_mw=1.0), "reserve is awarded"),
    ("plain", setting("awards", "unit == 'E'", accepted_mw=16.0), "above its `max_mw` of 15"),
    ("plain", setting("awards", f"unit == 'A' and {FIRST}", accepted_mw=49.0), "is taken before"),
    ("plain", setting("awards", f"unit == 'B' and {FIRST}", accepted_mw=21.0), "does not share pro rata"),
    ("plain", setting("awards", "unit == 'A'", paid_price=29.0), "is paid 29, not 30"),
    ("plain", setting("awards", "unit == 'A'", paid_price=float("nan")), "is paid no price"),
    ("plain", editing("dispatch", lambda f: f[1:]), "no row, or too many, for `A` in period 1"),
    ("plain", editing("dispatch", lambda f: pd.concat([f, f[:1]])), "no row, or too many"),
    ("plain", setting("dispatch", "unit == 'A'", unit="Z"), "names a unit that the market does not have"),
    ("plain", setting("dispatch", "unit == 'A'", mw=50.001), "but its awards come to 50"),
    ("plain", setting("dispatch", "unit == 'A'", mw=49.0), "94 MW of supply for 95 of demand"),
    ("plain", setting("unserved", SECOND, mw=201.0), "is not part of its demand"),
    ("plain", lambda r: r.adding(values={"unserved_mwh": 0.0}), "`unserved_mwh` is 0.0"),
    ("plain", lambda r: r.adding(values={"bid_cost": r.values["bid_cost"] + 1}), "but the awards cost"),
    ("plain", setting("prices", FIRST, price=29.99), "is accepted, though the price is 29.99"),
    ("plain", setting("prices", FIRST, price=30.01), "is not all accepted, though the price is 30.01"),
    ("plain", setting("prices", FIRST, price=float("nan")), "though the price is nan"),
    ("plain", setting("prices", SECOND, price=70.0), "unserved in period 2, though the price is 70"),
    ("plain", editing("prices", lambda f: f[1:]), "one price of energy for each period"),
    ("plain", setting("settlement", "party == 'operator'", amount=0.01), "period 1 sums to 0.01"),
    ("plain", setting("settlement", "party == 'operator'", amount=0.001), "not in whole cents"),
    ("plain", editing("settlement", lambda f: f[f["party"] != "operator"]), "line for the operator's"),
    ("plain", setting("settlement", "party == 'A'", party="Z"), "`Z` is paid 1500.00 for `energy`"),
    ("plain", skimming("A", "energy"), "`A` is paid 1499.99 for `energy` in period 1, not 1500.00"),
    ("plain", skimming("F", "energy"), "`F` is paid -300.01"),
    ("plain", skimming("demand", "fixed_demand"), "`demand` is paid -2850.01"),
    ("plain", editing("settlement", gift), "`A` is paid 5.00 for `make_whole`"),
    ("pay_as_bid", setting("awards", "unit == 'A'", paid_price=30.0), "is paid 30, not 10"),
    ("pay_as_bid", setting("prices", FIRST, price=20.0), "is not the average"),
    ("highest", setting("prices", FIRST, price=70.0), "is not the dearest accepted"),
    ("highest", setting("prices", FIRST, price=10.0), "is not the dearest accepted"),
    ("marginal_unit", setting("prices", FIRST, price=31.0), "is not that of any offer"),
    ("rich", setting("contracts", SECOND, scheduled_mw=31.0), "31 MW of 30 are scheduled"),
    ("rich", skimming("demand", "contracted"), "for `contracted`"),
    ("rich", skimming("G", "contract_shortfall"), "for `contract_shortfall`"),
    ("rich", skimming("k", "contract_difference"), "for `contract_difference`"),
    ("rich", setting("blocks", "block == 'base'", accepted_share=1.1), "which is no share"),
    ("rich", setting("blocks", "block == 'base'", accepted_share=0.4), "below its minimum"),
    ("rich", setting("blocks", "block == 'base'", accepted_share=0.0), "above its parent's"),
    ("rich", setting("blocks", "block == 'second'", accepted_share=1.0), "beside another of its group"),
    ("rich", setting("blocks", "block == 'second'", status="rejected"), "is `rejected_in_the_money`"),
    ("rich", setting("prices", SECOND, price=25.0), "`K` is paid 0.00 for `make_whole`"),
    ("rich", skimming("K", "energy"), "`K` is paid 1499.99"),
    ("rich", skimming("S", "energy"), "`S` is paid -200.01"),
    ("rich", setting("storage", FIRST, level_mwh=17.0), "does not follow from the one before"),
    ("rich", setting("storage", FIRST, level_mwh=19.0), "holds more or less than it can"),
    ("rich", setting("storage", SECOND, level_mwh=3.0), "ends below its final level"),
    ("rich", setting("storage", FIRST, charge_mw=26.0), " charges beyond its limits"),
    ("rich", setting("storage", SECOND, discharge_mw=26.0), "discharges beyond its limits"),
    ("rich", setting("storage", FIRST, discharge_mw=1.0), "charges and discharges at once"),
    ("rich", setting("dispatch", "unit == 'S'", mw=0.0), "is not dispatched as it charges"),
    ("whole", setting("prices", FIRST, price=30.0), "is not all accepted, though the price is 30"),
    ("whole", skimming("B", "startup"), "is paid 699.99 for `startup`"),
    ("whole", skimming("B", "no_load"), "is paid 19.99 for `no_load`"),
    ("whole", skimming("B", "make_whole"), "is paid 999.99 for `make_whole`"),
    ("duals", skimming("B", "commitment_dual"), "is paid 999.99 for `commitment_dual`"),
    ("nodal", setting("awards", "unit == 'A'", paid_price=50.0), "is paid 50, not 10"),
    ("nodal", skimming("demand", "fixed_demand"), "not -5000.00"),
]


@pytest.mark.parametrize(("name", "damage", "fault"), DAMAGES, ids=[fault for *_, fault in DAMAGES])
def test_damage_is_caught(solved, name, damage, fault):
    inputs, result = solved[name]
    with pytest.raises(VerificationError) as caught:
        verify(inputs, damage(result))
    assert any(fault in failure for failure in caught.value.failures)


@pytest.mark.parametrize("name", MARKETS)
def test_a_result_read_back_from_json_passes(solved, name):
    inputs, result = solved[name]
    assert verify(inputs, Result.from_dict(json.loads(result.to_json()))) is None


def test_a_failed_check_exits_with_3_and_gives_no_result(tmp_path):
    class Faulty:
        @hookimpl
        def clearwatt_settlement_steps(self):
            def overcharge(clearing, prices):
                return replace(prices, at_demand=prices.at_demand + 1)

            return [SettlementStep("overcharge", "auction", overcharge)]

    with installed(Faulty()):
        done = run_command("run", write_market(tmp_path, "auction:", **COMMITTED), "--json")
    assert (done.code, "tables" in done.out, "for `fixed_demand`" in done.err) == (3, False, True)


def test_a_rule_that_the_user_replaced_is_not_held_against_the_result(market):
    text = (
        "auction:\nconstraints:\n  balance: 0.8 * sum(injection, over=unit) == sum(served, by=demand.period)"
    )
    assert dispatch(market(text, **COMMITTED).run()) == {"A": 100, "B": 50}


def test_power_that_another_plugin_injects_passes_and_is_settled(market, tmp_path):
    class RooftopSettings(Settings):
        pass

    class Rooftops:
        @hookimpl
        def clearwatt_sections(self):
            path = tmp_path / "rooftops.yaml"
            path.write_text("expressions:\n  injection: {add: 5 + 0 * output}")
            return [Section("rooftops", "", RooftopSettings, requires=("auction",), mathematics=(path,))]

    with installed(Rooftops()):
        result = market("auction:\nrooftops:", **COMMITTED).run()
    assert (dispatch(result), lines(result)["B", "energy"]) == ({"A": 105, "B": 15}, 15 * 30)
