import json

import pytest

from clearwatt.testing import column, run_command, write_market

MARKET = "auction:\ncommitment:\nsolver: {gap: 0}\n"
SHORT = MARKET.replace("auction:", "auction: {shortage_price: 1000}")
BIDS = "unit,mw,price\nA,100,10\nB,100,50"


def demand(*mw):
    return "period,mw\n" + "\n".join(f"{period},{load}" for period, load in enumerate(mw, 1))


def output(result, unit="A"):
    return column(result, "dispatch", "mw", unit=unit)


def test_hours_and_ramps_scale_with_the_period(market):
    units = "unit,min_mw,ramp_up_mw_per_h,no_load_cost,initially_on,initial_hours,min_down_h\n"
    units += "A,20,40,8,false,0.5,1\nB,,,,,,"
    overrides = ["auction.period_length=15min"]
    result = market(MARKET, overrides, units=units, bids=BIDS, demand=demand(*[100] * 5)).run()
    assert output(result) == [0, 0, 30, 40, 50]
    assert column(result, "commitment", "no_load_cost", unit="A") == [0, 0, 2, 2, 2]


def test_a_start_costs_more_after_longer_off(market):
    result = market(
        MARKET,
        units="unit,min_mw,startup_cost,initial_hours\nA,20,5,2\nB,,,",
        startup_costs="unit,off_h,cost\nA,3,90\nA,2,30",
        bids=BIDS,
        demand=demand(90, 0, 90, 0, 0, 0, 90),
    ).run()
    assert column(result, "commitment", "startup_cost", unit="A") == [30, 0, 5, 0, 0, 0, 90]


def test_a_hot_start_is_charged_as_one_even_where_cost_is_not_minimised(market):
    result = market(
        MARKET + "criteria:\n  bid_cost: {weight: 0}\n  dear: {maximize: sum(startup_cost), weight: 1}\n",
        ["auction.pricing=pay_as_bid"],
        units="unit,min_mw,startup_cost,initially_on\nA,20,5,true",
        startup_costs="unit,off_h,cost\nA,3,90",
        bids="unit,mw,price\nA,100,10",
        demand=demand(0, 90),
    ).run()
    assert result.objective == 5


def test_limits_by_period_derate_a_unit_and_hold_a_renewable_to_its_minimum(market):
    result = market(
        MARKET,
        units="unit,must_run\nA,false\nB,true",
        unit_limits="unit,period,min_mw,max_mw\nA,,,70\nA,2,,0\nB,3,45,",
        bids=BIDS,
        demand=demand(100, 100, 100),
    ).run()
    assert output(result) == [70, 0, 55]


def test_spinning_reserve_starts_a_unit_that_energy_alone_would_not(market):
    tables = {"units": "unit,min_mw\nA,10\nB,10", "bids": BIDS, "demand": demand(80, 95)}
    result = market(MARKET, spinning_reserve="mw\n20", **tables).run()
    assert output(result, "B") == [0, 10]


def test_units_with_nothing_to_commit_clear_as_they_do_without_commitment(market):
    tables = {"bids": "unit,side,mw,price\nA,sell,60,10\nB,sell,20,10\nC,sell,9,70\nL,buy,40,30"}
    plain, committed = (market(text, demand=demand(0, 45), **tables).run() for text in ("auction:", MARKET))
    for name in ("dispatch", "prices", "settlement"):
        assert committed.tables[name].equals(plain.tables[name])


def test_a_users_rule_on_online_decides_which_free_units_run(market):
    rule = MARKET + "constraints:\n  one: sum(online, over=unit) <= 1\n"
    result = market(rule, bids="unit,mw,price\nA,50,10\nB,100,50", demand=demand(40, 80)).run()
    assert (output(result), output(result, "B")) == ([40, 0], [0, 80])


def test_a_buyer_is_held_to_its_limit_and_warned_that_a_minimum_does_not_bind_it(market):
    result = market(
        MARKET,
        units="unit,min_mw\nA,\nL,50",
        unit_limits="unit,max_mw\nL,30",
        bids="unit,side,mw,price\nA,sell,100,10\nL,buy,80,40",
    ).run()
    assert output(result, "L") == [-30]
    assert "only buys" in result.warnings[0]


def test_a_unit_that_sells_only_a_block_is_committed_for_it(market):
    result = market(
        MARKET,
        units="unit,min_mw,startup_cost\nA,20,7\nB,,",
        bids="unit,mw,price\nB,100,50",
        blocks="block,unit,period,mw,price\nK,A,1,30,10",
        demand=demand(60),
    ).run()
    assert result.objective == 30 * 10 + 7 + 30 * 50


def test_a_rule_that_is_switched_off_binds_nothing_and_is_not_checked(market):
    units = "unit,min_mw,min_up_h,startup_mw,ramp_up_mw_per_h\nA,20,4,50,10\nB,,,,"
    tables = {"units": units, "bids": BIDS, "demand": demand(90, 90, 0)}
    assert output(market(MARKET, **tables).run()) == [0, 0, 0]
    assert output(market(MARKET, ["constraints.min_up_time=false"], **tables).run()) == [50, 60, 0]
    off = ["constraints.min_up_time=false", "constraints.ramp_up=false"]
    assert output(market(MARKET, off, **tables).run()) == [50, 90, 0]


def test_a_plain_market_has_no_rows_for_what_it_does_not_use(market):
    units = "unit,min_mw,startup_cost\nA,20,5\nB,10,5"
    problem = market(MARKET, units=units, bids=BIDS, demand=demand(50, 50)).compile()
    names = {name for name, rows in problem.constraints.items() if len(rows.rhs)} - {
        "balance",
        "output_is_sold",
    }
    assert names == {"switching", "starts_online", "stops_offline", "min_output", "max_output"}


HELD = "unit,min_mw,min_up_h,min_down_h,ramp_down_mw_per_h,must_run,initially_on,initial_hours,initial_mw\n"


def test_an_outage_overrides_a_carried_minimum_up_time_and_the_ramp(market):
    result = market(
        MARKET,
        units=HELD + "A,20,8,2,10,false,true,1,90\nB,,,,,,,,",
        unit_limits="unit,period,max_mw\nA,2,0",
        bids=BIDS,
        demand=demand(*[90] * 4),
    ).run()
    assert output(result) == [90, 0, 0, 90]
    assert "minimum up time is cut short" in result.warnings[0]


def test_a_derating_that_can_be_met_by_ramping_is(market):
    tables = {"units": HELD + "A,20,,,10,false,true,,90\nB,,,,,,,,", "bids": BIDS, "demand": demand(90, 90)}
    gentle, steep = (
        market(MARKET, unit_limits=f"unit,period,max_mw\nA,2,{mw}", **tables).run() for mw in (70, 40)
    )
    assert (output(gentle), gentle.warnings) == ([80, 70], ())
    assert output(steep) == [90, 40]


def test_a_must_run_unit_that_offers_nothing_is_off_until_it_may_return(market):
    bids = "unit,period,mw,price\nA,,100,90\nA,2,0,90\nB,,100,50"
    units = HELD + "A,20,,2,,true,true,,\nB,,,,,,,,"
    result = market(MARKET, units=units, bids=bids, demand=demand(*[90] * 4)).run()
    assert output(result) == [20, 0, 0, 20]
    assert "must run but cannot" in result.warnings[0]


def test_a_market_with_no_bids_at_all_is_short_and_not_infeasible(market):
    units = HELD + "A,20,8,2,10,true,true,1,90"
    result = market(SHORT, units=units, bids="unit,mw,price", demand=demand(90)).run()
    assert result.values["unserved_mwh"] == 90


@pytest.mark.parametrize(
    ("tables", "note"),
    [
        (
            {"units": "unit,min_mw\nA,60\nB,60", "demand": demand(70, 20)},
            "`balance` falls short by 20 MW at period 2",
        ),
        (
            {"units": "unit,min_mw,must_run\nA,60,true\nB,,", "demand": demand(45)},
            "is exceeded by 15 MW at period 1",
        ),
        (
            {
                "units": "unit,holds_reserve\nA,false\nB,true",
                "demand": demand(9),
                "spinning_reserve": "mw\n130",
            },
            "`spinning_requirement` falls short by 30 MW at period 1",
        ),
    ],
)
def test_an_infeasible_market_names_the_period_the_rules_and_the_mw(market, tables, note):
    result = market(MARKET, bids=BIDS, **tables).run()
    assert result.status == "infeasible"
    assert note in result.notes[0]
    assert "_output`" in result.notes[-1]


@pytest.mark.parametrize(
    ("table", "rows", "place", "cause"),
    [
        ("units", "unit,min_mw,max_mw\nB,,\nA,50,40", "units.csv:3", "can never run"),
        ("units", "unit,min_mw,startup_mw\nB,,\nA,50,40", "units.csv:3", "can never start"),
        ("units", "unit,min_mw,shutdown_mw\nA,50,40\nB,,", "units.csv:2", "can never stop"),
        ("units", "unit,initial_mw\nB,\nA,40", "units.csv:3", "is not on"),
        (
            "units",
            "unit,min_mw,initially_on,initial_mw\nA,50,true,40\nB,,,",
            "units.csv:2",
            "though it is on",
        ),
        ("units", "unit,max_mw,initially_on,initial_mw\nA,30,true,40\nB,,,", "units.csv:2", "always binds"),
        ("units", "unit,must_run,min_down_h,initial_hours\nA,true,4,1\nB,,,", "units.csv:2", "must run"),
        ("units", "unit,min_up_h\nA,-1\nB,", "units.csv:2", "min_up_h"),
        ("unit_limits", "unit,min_mw,max_mw\nA,9,8", "unit_limits.csv:2", "cannot run"),
        ("unit_limits", "unit,period,max_mw\nA,1,8\nA,1,9", "unit_limits.csv:3", "same unit and period"),
        ("unit_limits", "unit,max_mw\nA,", "unit_limits.csv:2", "neither"),
        ("startup_costs", "unit,off_h,cost\nA,5,8\nA,2,9", "startup_costs.csv:2", "costs less"),
        ("spinning_reserve", "mw\n5\n6", "spinning_reserve.csv:3", "same period"),
    ],
)
def test_contradictory_data_is_refused_by_row(tmp_path, table, rows, place, cause):
    done = run_command("run", write_market(tmp_path, MARKET, bids=BIDS, demand=demand(5), **{table: rows}))
    assert done.code == 2
    assert place in done.err
    assert cause in " ".join(done.err.split())


def test_state_carries_over_so_that_one_period_at_a_time_keeps_every_rule(market):
    whole = market(
        MARKET,
        units="unit,min_mw,startup_cost,min_down_h,ramp_up_mw_per_h,shutdown_mw\nA,20,5,1,60,100\nB,,,,,",
        startup_costs="unit,off_h,cost\nA,1,30\nA,2,90",
        bids=BIDS,
        demand=demand(90, 90, 0, 90, 90, 90),
    ).with_settings(["auction.period_length=30min"])
    state, outputs, costs = {}, [], []
    for period in range(1, 7):
        gate = whole.with_periods([period]).with_state(state)
        result = gate.run()
        state = json.loads(json.dumps(gate.state_after(result), allow_nan=False))
        outputs += output(result)
        costs += column(result, "commitment", "startup_cost", unit="A")
    assert outputs == [50, 80, 0, 0, 50, 80]
    assert costs == [90, 0, 0, 0, 30, 0]
    assert {name: cells["A"] for name, cells in state["units"].items()} == {
        "initially_on": True,
        "initial_hours": 1.0,
        "initial_mw": 80,
    }
