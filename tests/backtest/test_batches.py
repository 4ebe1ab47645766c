"""Whether or not periods share a model, each must come out as it does alone."""

import numpy as np
import pytest

from backtest.running import BIDS, UNITS, assert_equals_each_alone, backtest, demand
from clearwatt.api import period_link
from clearwatt.hooks import hookimpl
from clearwatt.testing import installed, write_market
from clearwatt_auction.api import Prices
from clearwatt_auction.hooks import PricingRule

LOADS = demand(50, 180, 120)
SEPARATE = """
    auction:
    constraints:
      cap: sum(units.co2 * output, over=unit) <= 100
      share: output <= 0.7 * sum(demand.mw, by=demand.period)
      step_share: accepted <= 0.6 * sum(demand.mw, by=demand.period)[bids.period]
      outage: {expression: output <= 70, where: period == '2'}
    criteria:
      odd: {minimize: -sum(output) / 2 + 3 * sum(demand.mw), weight: 1}
    expressions:
      unit_cost: {add: units.co2 * (position(period) > 0)}
"""
LINKED = [
    "constraints: {c: 'sum(units.co2 * output) <= 120'}",
    "constraints: {c: 'sum(output, over=period) <= 150'}",
    "constraints: {c: 'sum(accepted, by=bids.unit) <= 150'}",
    "constraints: {c: 'output - previous(output, start=0) <= 70'}",
    "constraints: {c: 'window(output, 2) <= 130'}",
    "constraints: {c: 'output <= 0.5 * max(demand.mw)'}",
    "constraints: {c: 'output <= 0.7 * mean(demand.mw)'}",
    "constraints: {c: 'output <= 70 * count(period)'}",
    "constraints: {c: 'output <= 70 * position(period)'}",
    "constraints: {c: 'accepted <= 70 * position(bid_step)'}",
    "constraints: {c: 'output <= 70 + previous(sum(demand.mw, by=demand.period), start=0)'}",
    "criteria: {c: {minimize: 'sum(units.co2 * output)', at_most: 120}}",
    "criteria: {c: {minimize: 'sum(output) + 5'}}",
    "criteria: {c: {minimize: 'sum(units.co2 * output) / sum(output)'}}",
    "criteria: {c: {minimize: 'sum(units.co2 * output) / sum(demand.mw)'}}",
    "variables: {c: {min: 0, max: 1}}",
    "constraints: {c: 'output <= sum(demand.mw, by=demand.period)[Period=\"2\"]'}",
    "constraints: {c: 'output <= max(demand.MW)'}",
]


def test_rules_within_a_period_let_periods_share_a_model(tmp_path, models):
    path = write_market(tmp_path, SEPARATE, units=UNITS, bids=BIDS, demand=LOADS)
    found = assert_equals_each_alone(path, tmp_path / "out")
    assert models == [1, 3, 1, 1, 1]
    assert not found["notes"]


@pytest.mark.parametrize("rule", LINKED)
def test_a_rule_that_reaches_across_periods_is_named(market, rule):
    link = period_link(market(f"auction:\n{rule}", units=UNITS, bids=BIDS, demand=LOADS).compile())
    assert (link.message, link.position.line) == ("`c` reaches across periods", 2)


@pytest.mark.parametrize("rule", [LINKED[0], LINKED[5]])
def test_rules_across_periods_are_applied_to_each_alone_with_a_note(tmp_path, models, rule):
    path = write_market(tmp_path, f"auction:\n{rule}", units=UNITS, bids=BIDS, demand=LOADS)
    found = assert_equals_each_alone(path, tmp_path / "out")
    assert set(models) == {1}
    assert "--horizon" in found["notes"][0]


def test_periods_with_other_units_are_not_cleared_together(tmp_path, models):
    bids = "unit,period,mw,price\nA,,200,10\nB,2,100,20\nB,4,100,5"
    rule = "auction:\nconstraints: {c: 'output >= 10 * count(unit)'}"
    assert_equals_each_alone(
        write_market(tmp_path, rule, bids=bids, demand=demand(50, 60, 70, 80)), tmp_path / "out"
    )
    assert models[1:3] == [2, 2]


def test_one_period_spelled_in_two_ways_is_one_period(tmp_path):
    bids = "unit,period,mw,price\nA,01,100,10\nA,02,100,20"
    found = backtest(write_market(tmp_path, "auction:", bids=bids, demand=demand(5, 5)))
    assert found["periods"]["price"].tolist() == [10, 20]


def test_a_random_network_with_outages_and_shortages_equals_each_period_alone(tmp_path, models):
    random = np.random.default_rng(0)
    bids = "".join(
        f"{unit},{period},{random.integers(20, 90)},{random.uniform(-5, 90):.2f}\n"
        for unit in "ABC"
        for period in ("", "2", "4")
    )
    loads = "".join(f"{period},{bus},{random.uniform(0, 90):.2f}\n" for period in range(1, 5) for bus in "xz")
    path = write_market(
        tmp_path,
        "auction: {shortage_price: 500}\nnetwork:\nsurvivability: {line_outages: all}",
        units="unit,bus\nA,x\nB,y\nC,y",
        lines="line,from_bus,to_bus,reactance,limit_mw\n1,x,y,0.1,47\n2,y,z,0.2,61\n3,x,z,0.15,53",
        bids=f"unit,period,mw,price\n{bids}",
        demand=f"period,bus,mw\n{loads}",
    )
    assert_equals_each_alone(path, tmp_path / "out")
    assert models[1] == 4


def test_a_period_in_which_steps_of_different_prices_tie_is_cleared_alone(tmp_path, models):
    # At 20 a tonne, A at 10 and B at 20 both cost 28.
    text = "auction:\ncriteria: {co2: {minimize: sum(units.co2 * output), weight: 20}}"
    path = write_market(tmp_path, text, units=UNITS, bids=BIDS, demand=demand(250, 120, 200))
    assert_equals_each_alone(path, tmp_path / "out")
    assert models == [1, 3, 1, 1, 1, 1]


def test_a_batch_with_an_infeasible_period_is_halved_until_that_is_alone(tmp_path, models):
    loads = [10] * 8
    loads[5] = 999
    found = backtest(write_market(tmp_path, "auction:", bids=BIDS, demand=demand(*loads)), code=1)
    assert found["failures"]["period"].tolist() == ["6"]
    assert models[1:] == [8, 4, 4, 2, 1, 1, 2]


def test_an_outside_pricing_rule_is_never_shown_more_than_one_clearing(tmp_path):
    def dearest_of_all(clearing):
        steps = clearing.steps
        return Prices.by_period(
            clearing, np.full(len(clearing.periods), steps.price[steps.accepted_mw > 0].max())
        )

    class Plugin:
        @hookimpl
        def clearwatt_pricing_rules(self):
            return [PricingRule("flat", "One price for all periods.", dearest_of_all)]

    path = write_market(tmp_path, "auction: {pricing: flat}", bids=BIDS, demand=LOADS)
    with installed(Plugin()):
        assert backtest(path)["periods"]["price"].tolist() == [10, 20, 20]


def test_a_local_day_on_which_the_clocks_change_keeps_its_23_hours(tmp_path):
    text = "auction: {shortage_price: 99}\nschedule: {every: 1d, timezone: Europe/Berlin}"
    loads = "period,mw\n2026-03-28T00:00+01:00,10\n2026-03-29T00:00+01:00,10"
    found = backtest(write_market(tmp_path, text, bids=BIDS, demand=loads))
    assert found["periods"]["sold_mwh"].tolist() == [240, 230]
    assert found["criteria"]["value"].tolist() == [2400, 2300]
