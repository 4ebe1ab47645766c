"""A backtest of a zonal market sees what a plain run of it sees."""

import pandas as pd
import pytest

import clearwatt
from backtest.running import backtest
from clearwatt import InputError
from zones.markets import FLOW_BASED, LINK

DEMAND = "period,zone,mw\n" + "".join(f"{period},South,99\n" for period in range(1, 10))


def hourly(cells):
    return "".join(f"\nNS,North,South,{cell},{period}" for period, cell in enumerate(cells, 1) if cell)


@pytest.mark.parametrize("links", [f"{LINK}\nNS,North,South,60", f"{LINK},ramp_mw_per_h\nNS,North,South,60,"])
def test_with_no_ramp_nothing_is_carried(market, links):
    found = backtest(market(interconnectors=links, demand=DEMAND).paths[0])
    assert [note for note in found["notes"] if "cannot plan" in note] == []


def test_a_ramp_in_one_period_starts_from_the_flow_before_it(market, tmp_path):
    links = f"{LINK},ramp_mw_per_h,period" + hourly(["60,", "60,", "60,", "10,", "60,25", *["60,"] * 4])
    found = backtest(market(interconnectors=links, demand=DEMAND).paths[0], "--out", tmp_path / "out")
    flows = pd.read_parquet(tmp_path / "out/tables/zone_flows.parquet")["mw"].tolist()
    assert (flows[3:6], any("cannot plan" in note for note in found["notes"])) == ([10, 35, 60], True)


def test_a_period_that_lacks_a_links_row_fails_as_a_plain_run_does(market):
    loaded = market(interconnectors=f"{LINK},period" + hourly([60, None, *[60] * 7]), demand=DEMAND)
    said = "`NS` has no capacity for period 2"
    with pytest.raises(InputError, match=said):
        loaded.run()
    failed = backtest(loaded.paths[0], code=1)["periods"].dropna(subset="reason")
    assert (failed["period"].tolist(), said in failed["reason"].iloc[0]) == (["2"], True)


def test_a_chosen_period_that_lacks_a_margin_is_refused(market):
    lines = "critical_line,period,margin_mw\nK,,135\nSpare,1,900"
    factors = "critical_line,period,zone,factor\nK,,A,0.6\nSpare,1,A,1"
    loaded = market(**FLOW_BASED | {"critical_lines": lines, "zone_factors": factors})
    with pytest.raises(InputError, match="`Spare` has no margin for period 2"):
        loaded.with_periods([2]).run()


def test_a_table_of_ones_own_may_have_the_name_of_a_zonal_one(market):
    own = {"zones": False, "data.interconnectors.index": "interconnector"}
    assert clearwatt.load(market().paths[0], own).run().warnings == ()
