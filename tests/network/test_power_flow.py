import pytest

from clearwatt import InputError, VerificationError
from clearwatt.api import verify
from clearwatt.testing import column
from clearwatt_network.api import grid_of
from network.plain import TRIANGLE, as_csv, least_cost, random_tables, rise_in_cost

NETWORK = "auction:\nnetwork:"
HEADER = "line,from_bus,to_bus,reactance,limit_mw\n"


def test_a_congested_triangle_has_a_price_above_every_offer(market):
    result = market(NETWORK, **TRIANGLE).run()
    assert column(result, "dispatch", "mw") == pytest.approx([60, 180])
    assert column(result, "flows", "mw") == pytest.approx([-40, 100, 140])
    assert column(result, "prices", "price") == pytest.approx([10, 30, 50])
    assert column(result, "settlement", "amount", party="operator") == [6000]


@pytest.mark.parametrize("seed", range(3))
def test_cost_and_prices_agree_with_a_plain_angle_model(market, seed):
    tables = random_tables(seed, tightness=0.7)
    result = market(NETWORK, **as_csv(tables)).run()
    assert result.objective == pytest.approx(least_cost(tables))
    for row in result.tables["prices"].itertuples():
        assert row.price == pytest.approx(rise_in_cost(tables, row.bus, 0.001), abs=1e-3)


def test_of_several_clearing_prices_the_least_are_taken(market):
    result = market(NETWORK, **TRIANGLE | {"demand": "bus,mw\nC,150"}).run()
    assert column(result, "flows", "mw", line="AC") == pytest.approx([100])
    assert column(result, "prices", "price") == pytest.approx([10, 10, 10])


def test_prices_are_per_mwh_in_each_period(market):
    demand = "period,bus,mw\n1,C,30\n2,C,240"
    result = market("auction: {period_length: 15min}\nnetwork:", **TRIANGLE | {"demand": demand}).run()
    assert column(result, "prices", "price", bus="C") == pytest.approx([10, 50])


ISLANDS = {
    "lines": HEADER + "West,A,B,0.1,inf\nEast,C,D,0.1,inf\nIdle,E,F,0.1,10",
    "units": "unit,bus\nCheap,A\nDear,C",
    "bids": "unit,mw,price\nCheap,400,10\nDear,400,30",
    "demand": "bus,mw\nB,50\nD,70",
}


def test_each_island_balances_alone_and_one_with_no_offers_has_no_price(market):
    result = market(NETWORK, **ISLANDS).run()
    assert column(result, "dispatch", "mw") == [50, 70]
    assert column(result, "prices", "price") == [10, 10, 30, 30, None, None]


def test_a_dc_line_joins_islands_up_to_its_limit(market):
    result = market(NETWORK, **ISLANDS, dc_lines="dc_line,from_bus,to_bus,max_mw\nLink,D,B,45").run()
    assert column(result, "dc_flows", "mw") == [-45]
    assert result.objective == 95 * 10 + 25 * 30


def test_an_overload_price_clears_anyway_and_lists_the_overload(market):
    tables = TRIANGLE | {"demand": "bus,mw\nC,330"}
    firm = market(NETWORK, **tables).run()
    assert firm.status == "infeasible"
    assert "10 MW at line AC" in " ".join(firm.notes)
    result = market("auction:\nnetwork: {overload_price: 900}", **tables).run()
    assert column(result, "overloads", "excess_mw", line="AC") == pytest.approx([10])
    assert result.objective == pytest.approx(330 * 30 + 9000)


def test_users_can_limit_flows_and_switch_off_the_limits(market):
    rule = "\nconstraints:\n  corridor: flow['BC'] <= 130\n  line_limit: false"
    assert market(NETWORK + rule, **TRIANGLE).run().objective == pytest.approx(2400)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"lines": HEADER + "AB,A,B,0.1,9\nBC,B,C,0,9"}, "lines.csv:3.*line `BC` has zero reactance"),
        ({"lines": HEADER + "AB,A,B,0.1,9\nCC,C,C,1,9"}, "joins bus `C` to itself"),
        ({"lines": HEADER + "AB,A,B,0.1,9\nP,B,C,0.1,9\nN,B,C,-0.1,9"}, "line `N`: negative reactances"),
        ({"lines": HEADER + "AB,A,B,0.1,9\nCD,C,D,0.1,9"}, "demand.csv:2.*bus `C` has no path to any supply"),
        ({"demand": "bus,mw\nZ,1"}, "demand.csv:2.*bus `Z`"),
        ({"demand": "mw\n1"}, "`demand` needs a column `bus`"),
        ({"units": "unit,bus\nCheap,A\nDear,Q"}, "units.csv:3.*bus `Q`"),
        ({"units": "unit,bus\nCheap,A\nDear,"}, "units.csv:3.*`bus` is blank"),
        ({"contracts": "contract,unit,bus,mw,price\nK,Cheap,Y,5,20"}, "contracts.csv:2.*bus `Y`"),
    ],
)
def test_a_faulty_network_is_refused_by_name(market, change, message):
    with pytest.raises(InputError, match=message):
        market(NETWORK, **TRIANGLE | change).compile()


@pytest.mark.parametrize("typo", ["north", "Nort"])
def test_a_misspelt_end_of_a_line_draws_a_warning(market, typo):
    lines = HEADER + f"AB,A,B,0.1,500\nAN,A,North,0.1,500\nBN,B,{typo},0.1,500"
    [warning] = market(NETWORK, **TRIANGLE | {"lines": lines, "demand": "bus,mw\nNorth,9"}).run().warnings
    assert "lines.csv:4" in warning
    assert f"`{typo}` and `North`" in warning


def test_stranded_load_is_shed_at_the_shortage_price(market):
    tables = TRIANGLE | {"lines": HEADER + "AB,A,B,0.1,9\nCD,C,D,0.1,9"}
    result = market("auction: {shortage_price: 1000}\nnetwork:", **tables).run()
    assert column(result, "unserved", "mw", bus="C") == [240]
    assert "no path to any supply" in result.warnings[0]


def test_uniform_pricing_is_refused_with_a_network(market):
    with pytest.raises(InputError, match="differs from bus to bus"):
        market("auction: {pricing: uniform}\nnetwork:", **TRIANGLE).compile()


def test_verification_catches_a_wrong_flow_and_a_broken_limit(market):
    loaded = market(NETWORK, **TRIANGLE)
    result = loaded.run()
    wrong = result.adding(tables={"flows": result.tables["flows"].assign(mw=[-41, 99, 141])})
    with pytest.raises(VerificationError, match="line AB carries -40 MW"):
        verify(loaded.inputs(), wrong)
    tighter = loaded.with_tables(lines=loaded.tables["lines"].assign(limit_mw=120))
    with pytest.raises(VerificationError, match="line BC exceeds its limit by 20 MW"):
        verify(tighter.inputs(), result)


def test_an_unchanged_network_is_factorised_once(market):
    first, second = market(NETWORK, **TRIANGLE), market(NETWORK, **TRIANGLE | {"demand": "bus,mw\nB,1"})
    assert grid_of(first.inputs()) is grid_of(second.inputs())
    changed = first.with_tables(lines=first.tables["lines"].assign(reactance=0.2))
    assert grid_of(changed.inputs()) is not grid_of(first.inputs())
