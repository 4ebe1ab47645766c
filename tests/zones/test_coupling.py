import pytest

from clearwatt import SolverError
from clearwatt.api import UNREFINED
from clearwatt.testing import column
from clearwatt_zones import _ties
from zones.markets import FLOW_BASED, LINK, flows, prices, rents

LOSSY = f"{LINK},loss_share\nNS,North,South,200,0.05"
NEGATIVE = "unit,mw,price\nHydro,200,-20\nGas,200,50"


def test_a_full_link_splits_the_price_and_earns_the_difference(market):
    result = market("auction: {period_length: 30min}").run()
    assert (prices(result), flows(result)) == ([20, 50], [60])
    assert rents(result) == {"North / South": 900}
    assert column(result, "settlement", "amount", party="operator") == [900]


def test_zones_with_no_links_clear_apart(market):
    result = market(interconnectors=None).run()
    assert (prices(result), column(result, "net_exports", "mw")) == ([20, 50], [0, 0])


@pytest.mark.parametrize(
    "links",
    [
        LOSSY,
        f"{LOSSY}\nSN,South,North,50,0.05",
        f"{LINK},min_mw,loss_share\nNS,North,South,200,0,0.05\nSN,South,North,200,0,0",
    ],
)
def test_power_is_not_burnt_across_a_border_at_a_negative_price(market, links):
    result = market(interconnectors=links, bids=NEGATIVE, demand="zone,mw\nSouth,95").run()
    assert column(result, "dispatch", "mw", unit="Hydro") == pytest.approx([100])
    assert prices(result) == [-20, -20 / 0.95]


def test_a_link_may_run_against_one_whose_flow_is_forced(market):
    links = f"{LINK},min_mw,loss_share\nFixed,North,South,100,100,0\nNS,North,South,200,,0.05"
    assert flows(market(interconnectors=links, demand="zone,mw\nSouth,30").run()) == [100, -70]


@pytest.mark.parametrize("ends", ["North,South", "South,North"])
@pytest.mark.parametrize(
    ("hydro", "south", "price"), [(20, "", 20 * 0.95), (-20, "", -20 / 0.95), (20, "\nSouth,200", 50)]
)
def test_beyond_an_idle_link_the_price_is_the_least_that_suits_it(market, ends, hydro, south, price):
    bids = f"unit,mw,price\nHydro,{40 if south else 200},{hydro}\nGas,200,50"
    links = LOSSY.replace("North,South", ends)
    result = market(interconnectors=links, bids=bids, demand=f"zone,mw\nNorth,40{south}").run()
    assert (flows(result), prices(result)) == ([0], [47.5 if south else hydro, price])


def test_a_ramp_holds_a_flow_back_and_carries_to_the_next_run(market):
    links = f"{LINK},ramp_mw_per_h,initial_mw\nNS,North,South,90,40,0"
    day = market("auction: {period_length: 30min}", interconnectors=links).with_periods("12")
    first = day.run()
    second = day.with_state(day.state_after(first)).run()
    assert (flows(first), flows(second)) == ([20, 40], [60, 80])


def test_a_ramp_gives_way_to_a_limit_that_it_cannot_reach(market):
    links = f"{LINK},period,ramp_mw_per_h,initial_mw\nNS,North,South,0,1,10,60\nNS,North,South,60,2,10,"
    result = market(interconnectors=links).run()
    assert flows(result) == [0, 10]
    assert "faster than its ramp in period 1, so the ramp gives way" in result.warnings[0]


PARALLEL = f"{LINK}\nBig,North,South,300\nSmall,South,North,100"


def test_parallel_links_share_in_proportion_to_their_limits(market):
    assert flows(market(interconnectors=PARALLEL).run()) == [75, -25]


@pytest.mark.parametrize("lazy", ["true", "false"])
def test_tied_flows_keep_to_the_users_rules(market, lazy):
    rule = f"auction:\nconstraints:\n  cap: {{expression: \"zone_flow['Big'] <= 70\", lazy: {lazy}}}"
    assert flows(market(rule, interconnectors=PARALLEL).run()) == [70, -30]


def test_only_what_the_direct_link_cannot_carry_goes_round(market):
    links = f"{LINK}\nDirect,North,South,80\nIn,North,Mid,inf\nOut,Mid,South,500"
    assert flows(market(interconnectors=links).run()) == [80, 20, 20]


def test_the_optimum_stands_if_tied_flows_cannot_be_settled(market, monkeypatch):
    def fail(*_):
        raise SolverError("no luck")

    monkeypatch.setattr(_ties, "_load_evenly", fail)
    result = market(interconnectors=PARALLEL).run()
    assert (result.objective, result.notes) == (2800, (UNREFINED,))


def test_a_lossy_loop_is_noted(market):
    links = f"{LOSSY}\nIn,South,Mid,50,0\nOut,Mid,North,50,0"
    assert "power goes round a loop" in market(interconnectors=links, bids=NEGATIVE).run().notes[0]


def test_a_critical_line_earns_its_shadow_price_on_its_flow(market):
    result = market(**FLOW_BASED).run()
    assert prices(result) == [10, 30, 50]
    assert column(result, "critical_flows", "shadow_price") == pytest.approx([200 / 3, 0])
    assert rents(result) == {"K": 9000, "Spare": 0}


def test_a_zone_outside_the_flow_based_region_trades_only_over_its_link(market):
    tables = FLOW_BASED | {
        name: f"{FLOW_BASED[name]}\nWind,{row}" for name, row in (("units", "D"), ("bids", "500,0"))
    }
    tables["interconnectors"] = f"{LINK}\nDC,D,C,30"
    result = market(zones="zones: {flow_based: [A, B, C]}", **tables).run()
    assert (prices(result), rents(result)) == ([10, 30, 50, 0], {"C / D": 1500, "K": 9000, "Spare": 0})
    assert "`D` has no factor, so it also trades beyond" in market(**tables).run().warnings[-1]


def test_a_market_without_zones_keeps_its_own_column_of_that_name(market):
    result = market(
        "auction:\nconstraints:\n  cap: sum(output, by=units.zone) <= 90", zones="", interconnectors=None
    ).run()
    assert (prices(result), result.warnings) == ([50], ())
