"""The daemon with commitment, storage, blocks, a network and users' own rules."""

import random

import pytest

from clearwatt.testing import run_command
from daemon.rig import HOURLY, UNITS, price, reasons, sold

COMMITMENT = HOURLY + "    commitment:\n"
FLEET = """
    unit,owner,min_mw,max_mw,min_up_h,ramp_up_mw_per_h,startup_mw,startup_cost,must_run
    A,ann,0,100,,,,,
    B,bob,40,100,3,20,50,100,
"""
HALVES = "auction: {shortage_price: 4000, period_length: 30min}\nschedule: {every: 1h, gate_closure: 30min}"
BLOCKS = "block,unit,period,mw,price\n"
BOTH_HALVES = "k,{0},2027-03-01T13:00Z,{1},5\nk,{0},2027-03-01T13:30Z,{1},5\n"
GRID = {
    "units": "unit,owner,bus,max_mw\nA,ann,north,200\nB,bob,south,200\nC,cat,south,200",
    "lines": "line,from_bus,to_bus,reactance,limit_mw\nL1,north,south,1,40\nL2,north,south,1,40",
    "demand": "bus,mw\nsouth,100",
}


def demand(*mw):
    return "period,mw\n" + "".join(f"2027-03-01T{13 + hour}:00Z,{load}\n" for hour, load in enumerate(mw))


def test_ramps_and_minimum_up_time_carry_from_gate_to_gate_and_across_restarts(simulate):
    daemon = simulate(COMMITMENT, units=FLEET, demand=demand(145, 200, 60, 60))
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.accept("bob", "unit,mw,price\nB,100,20\n")
    for expected in ({"A": 100, "B": 45}, {"A": 100, "B": 65}, {"A": 20, "B": 40}, {"A": 60}):
        assert sold(daemon.gate()) == expected
        daemon.start()
    assert run_command("replay", "--dir", daemon.dir).code == 0


@pytest.mark.parametrize(
    ("sender", "name", "text"),
    [
        ("bob", "bids.csv", "unit,mw,price\nB,0,0\n"),
        ("bob", "bids.csv", "unit,mw,price\nB,5,20\n"),
        ("operator", "outages.csv", "unit,max_mw\nB,0\n"),
        ("operator", "demand.csv", "period,mw\n2027-03-01T14:00Z,30\n"),
    ],
)
def test_a_unit_that_must_run_but_cannot_stops_no_gate(simulate, sender, name, text):
    daemon = simulate(COMMITMENT, units=FLEET.replace("100,\n", "100,true\n"), demand=demand(145, 30))
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.accept("bob", "unit,mw,price\nB,100,20\n")
    assert sold(daemon.gate()) == {"A": 100, "B": 45}
    daemon.accept(sender, text, name)
    assert sold(daemon.gate()) == ({"B": 40, "(surplus)": -10} if name == "demand.csv" else {"A": 30})


def test_a_stores_charge_carries_across_a_restart(simulate):
    storage = "unit,capacity_mwh,initial_mwh\nB,100,50"
    daemon = simulate(units=UNITS, storage=storage, demand="mw\n30")
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.accept("bob", "unit,mw,price\nB,100,1\n")
    assert sold(daemon.gate()) == {"B": 30}
    daemon.start()
    assert [sold(daemon.gate()) for _ in range(2)] == [{"A": 10, "B": 20}, {"A": 30}]


@pytest.mark.parametrize("rules", [HOURLY, COMMITMENT], ids=["plain", "commitment"])
def test_an_outage_limits_what_a_store_and_a_buyer_take(simulate, rules):
    daemon = simulate(rules, units=UNITS, storage="unit,capacity_mwh,initial_mwh\nB,100,0", demand="mw\n10")
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.accept("bob", "unit,side,mw,price\nB,buy,30,50\n")
    daemon.accept("cat", "unit,side,mw,price\nC,buy,20,50\n")
    assert sold(daemon.gate()) == {"A": 60, "B": -30, "C": -20}
    daemon.accept("operator", "unit,max_mw\nA,90\nB,0\nC,5\n", "outages.csv")
    result = daemon.gate()
    assert (sold(result), price(result)) == ({"A": 15, "C": -5}, 10)


def test_blocks_are_the_senders_own_replaced_by_gate_and_never_split(simulate):
    daemon = simulate(HALVES, units=UNITS, demand="mw\n50")
    split = daemon.drop(
        "bob", f"{BLOCKS}k,B,2027-03-01T13:30Z,9,5\nk,B,2027-03-01T14:00Z,9,5\n", "blocks.csv"
    )
    assert reasons(split) == [(3, "block `k` has periods of two gates, which clear apart")]
    assert (
        "not belong" in reasons(daemon.drop("bob", BLOCKS + BOTH_HALVES.format("A", 1), "blocks.csv"))[0][1]
    )
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.accept("bob", f"{BLOCKS}old,B,2027-03-01T13:30Z,9,1\n", "blocks.csv")
    daemon.accept("bob", BLOCKS + BOTH_HALVES.format("B", 30), "blocks.csv")
    daemon.accept("cat", BLOCKS + BOTH_HALVES.format("C", 25), "blocks.csv")
    daemon.start()
    result = daemon.gate()
    assert sold(result) == {"A": 20, "B": 30}
    assert {row["block"] for row in result["tables"]["blocks"]} == {"bob/k", "cat/k"}


@pytest.mark.parametrize(("survival", "north"), [("", 80), ("    survivability: {line_outages: all}", 40)])
def test_a_network_limits_the_cheap_side(simulate, survival, north):
    daemon = simulate(f"{HOURLY}    network:\n{survival}", **GRID)
    assert sold(daemon.gate()) == {}
    assert reasons(daemon.drop("operator", "bus,mw\nnowhere,5\n", "demand.csv"))
    daemon.accept("ann", "unit,mw,price\nA,200,10\n")
    daemon.accept("bob", "unit,mw,price\nB,200,30\n")
    assert sold(daemon.gate()) == {"A": north, "B": 100 - north}
    assert "10.00 to 30.00" in run_command("status", "--dir", daemon.dir).out


def test_a_market_that_buys_reserve_clears_with_or_without_offers_of_it(simulate):
    sections = "    commitment:\n    network:\n    survivability: {unit_outages: all, shortage_price: 500}"
    daemon = simulate(HOURLY + sections, **GRID)
    assert sold(daemon.gate()) == {}
    daemon.accept("bob", "unit,mw,price\nB,200,30\n")
    assert sold(daemon.gate()) == {"B": 100}
    assert daemon.accept("cat", "unit,product,mw,price\nC,reserve,200,2\n")["warnings"] == []
    assert {row["product"]: row["accepted_mw"] for row in daemon.gate()["tables"]["awards"]}["reserve"] == 100


def test_a_users_rule_reads_a_declared_column_that_some_files_lack(simulate):
    market = HOURLY.replace("30min", "30min, bid_columns: {co2: 1}")
    rules = "    constraints: {cap: sum(bids.co2 * accepted) <= 30}\n"
    rules += "    criteria: {dirt: {minimize: sum(bids.co2 * accepted)}}"
    daemon = simulate(market + rules, units=UNITS, demand="mw\n100")
    assert reasons(daemon.drop("bob", "unit,mw,price,co2\nB,100,20,lots\n"))[0][0] == 2
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.accept("bob", "unit,mw,price,CO2\nB,100,20,0\n")
    result = daemon.gate()
    assert (sold(result), result["values"]["dirt"]) == ({"A": 30, "B": 70}, 30)


def test_the_operator_drops_a_users_own_table_that_varies_by_period(simulate):
    market = f"""{HOURLY}
    constraints: {{quota: "output['A'] <= quota.mw"}}
    data: {{units: units.csv, demand: demand.csv, quota: {{file: quota.csv, index: period}}}}
    """
    daemon = simulate(market, units=UNITS, demand="mw\n100", quota="period,mw\n2027-03-01T13:00,10")
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.accept("operator", "period,mw\n2027-03-01T14:00Z,25\n", "quota.csv")
    assert [sold(daemon.gate()) for _ in range(2)] == [{"A": 10}, {"A": 25}]


@pytest.mark.parametrize("seed", range(2))
def test_no_valid_bid_however_extreme_fails_a_gate(simulate, seed):
    daemon, pick = simulate(demand="mw\n150"), random.Random(seed).choice
    sizes, prices = (0.001, 0.0011, 1 / 3, 150, 999_999.999, 1e6), (-1e6, -1e-9, 0, 1e-12, 1 / 7, 4000, 1e6)
    for _ in range(5):
        for unit in "ABC":
            rows = (f"{unit},{pick(['sell', 'buy'])},{pick(sizes):e},{pick(prices):e}\n" for _ in range(4))
            daemon.put(unit, "unit,side,mw,price\n" + "".join(rows))
        daemon.wait()
        result = daemon.gate()
        assert (-1e6 <= price(result) <= 1e6, result["gate"]["set_aside"]) == (True, [])
    assert {receipt["status"] for receipt in daemon.receipts()} == {"accepted"}


def test_the_interval_method_is_served_when_it_publishes_one_decision(simulate):
    rules = """
    method: interval
    interval: {publish: true}
    criteria: {emissions: {minimize: sum(units.co2 * output), weight: [20, 45]}}
    """
    daemon = simulate(HOURLY + rules, units="unit,owner,co2\nA,ann,1\nB,bob,0", demand="mw\n50")
    daemon.accept("ann", "unit,mw,price\nA,100,10\n")
    daemon.accept("bob", "unit,mw,price\nB,100,25\n")
    assert sold(daemon.gate()) == {"B": 50}


def test_participants_send_complex_orders_and_sloped_steps_for_their_own_units(simulate):
    market = HOURLY.replace("4000", "4000, complex_orders: true, sloped_steps: true")
    daemon = simulate(market.replace("30min", "30min, price_cap: 99"), units=UNITS, demand="mw\n50")
    assert "cap" in reasons(daemon.drop("ann", "unit,mw,price,price_to\nA,100,10,100\n"))[0][1]
    daemon.put("ann", "unit,mw,price,price_to\nA,100,20,40\n")
    daemon.accept("bob", "unit,mw,price\nB,100,10\n")
    order = "unit,fixed_term\nB,5000\n"
    assert "not belong" in reasons(daemon.drop("ann", order, "complex_orders.csv"))[0][1]
    daemon.accept("bob", order, "complex_orders.csv")
    assert reasons(
        daemon.drop("bob", "unit,period,side,min_mw\nB,2027-03-01T13:00Z,buy,1\n", "complex_orders.csv")
    )
    result = daemon.gate()
    assert (sold(result), price(result)) == ({"A": 50}, pytest.approx(30, abs=1e-3))
    assert "5000" in (daemon.folder.outbox / "bob" / "book.csv").read_text()
    daemon.wait()
    daemon.accept("bob", "", "withdraw-all")
    daemon.accept("bob", "unit,mw,price\nB,100,10\n")
    assert sold(daemon.gate()) == {"B": 50}
