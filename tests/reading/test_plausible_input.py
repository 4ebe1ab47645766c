"""Input that looks right is read as it was meant, refused or pointed out."""

import re

import pytest

from clearwatt import InputError

BIDS = "unit,mw,price\nA,100,10"
DAY = "14.03.2026"
HOURLY = f"period,mw\n{DAY} 00:00,5\n{DAY} 01:00,5\n{DAY} 02:00,5"
GRID = {
    "units": "unit,bus\nA,n",
    "lines": "line,from_bus,to_bus,reactance,limit_mw\nl1,n,s,1,50\nl2,n,s,1,50",
    "demand": HOURLY.replace("period", "period,bus").replace(",5", ",s,5"),
}
ZONES = {"units": "unit,zone\nA,N\nB,S", "bids": f"{BIDS}\nB,100,50", "demand": "zone,mw\nN,1\nS,60"}
LINK = "interconnector,from_zone,to_zone,max_mw"
WIDE = ["data.demand={file: demand.csv, wide: {headers: bus, values: mw}}"]


@pytest.fixture
def load(market):
    return lambda text="auction:", overrides=(), **tables: market(text, overrides, **{"bids": BIDS, **tables})


def warnings(loaded):
    return "\n".join(warning.brief() for warning in loaded.inputs().warnings)


def demand(*periods):
    return "period,mw\n" + "".join(f"{period},50\n" for period in periods)


@pytest.mark.parametrize("periods", [("00:00-00:15", "00:15-00:30"), (f"{DAY} 00:00 - 00:15",)])
def test_ranges_give_the_periods_their_length(load, periods):
    loaded = load(demand=demand(*periods))
    assert loaded.run().objective == 125 * len(periods)
    assert "ranges of 15min" in warnings(loaded)
    assert loaded.with_periods(loaded.inputs().sets["period"][:1]).run().objective == 125
    assert not warnings(loaded.with_settings(["auction.period_length=15min"]))


def test_one_stray_range_does_not_set_the_length_of_a_period_that_is_run_alone(load):
    loaded = load(demand=HOURLY, bids=f"unit,period,mw,price\nA,,9,10\nA,{DAY} 05:00 - 05:15,9,1")
    assert loaded.with_periods(["2026-03-14T00:00"]).run().objective == 50


def test_ranges_that_contradict_the_setting_are_refused(load):
    hours = demand(f"{DAY} 00:00 - 01:00", f"{DAY} 01:00 - 02:00")
    with pytest.raises(InputError, match="ranges of 1h, but `period_length` is 15min"):
        load("auction: {period_length: 15min}", demand=hours).inputs()


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"demand": demand("00:00", "00:15")}, "0.25 h apart"),
        ({"demand": demand("1:00 PM", "1:30 PM")}, "0.5 h apart"),
        ({"demand": demand("00:00-04:00", "04:00-08:00")}, "range of 4h"),
        ({"demand": demand("00:00-01:00", "01:00-01:30")}, "range of 30min"),
        ({"demand": demand(1, 2), "bids": "unit,period,mw,price\nA,,99,1\nA,peak,5,1"}, "period `peak`"),
        ({"demand": "mw,in_service\n5,no"}, "`in_service` is not a standard column"),
        ({"bids": f"unit,mw,price,contract_start,contract_end\nA,1,1,{DAY},{DAY}"}, "in every period"),
    ],
)
def test_what_is_doubtful_draws_a_warning(load, tables, warning):
    assert warning in warnings(load(**tables))


def test_the_hour_that_clocks_skip_is_no_longer_period(load):
    hours = (f"29.03.2026 {hour}" for hour in ("00:00 - 01:00", "01:00 - 03:00", "03:00 - 04:00"))
    assert not warnings(load(demand=demand(*hours)))


@pytest.mark.parametrize("header", ["outage_start,outage_end", "Works From,Works To"])
def test_an_unread_start_and_end_are_refused_with_the_setting_that_reads_them(load, header):
    tables = GRID | {"line_limits": f"line,{header},in_service\nl1,{DAY} 01:00,{DAY} 02:00,no"}
    with pytest.raises(InputError, match="holds in every period") as caught:
        load("auction:\nnetwork:", **tables)
    setting = re.search("`(columns: .*?)`", str(caught.value))[1]
    loaded = load("auction:\nnetwork:", [f"data.line_limits={{file: line_limits.csv, {setting}}}"], **tables)
    assert list(loaded.inputs().tables["line_limits"].labels("period")) == ["2026-03-14T01:00"]


def test_begin_and_finish_are_a_stretch_and_an_outage_in_bids_is_refused(load):
    bids = f"unit,mw,price,begin,finish\nA,9,1,{DAY} 01:00,{DAY} 02:00"
    assert list(load(bids=bids, demand=HOURLY).inputs().tables["bids"].labels("period")) == [
        "2026-03-14T01:00"
    ]
    with pytest.raises(InputError, match="`Outage Start` looks like time"):
        load(bids=bids.replace("begin,finish", "Outage Start,Outage End"))


def test_a_limit_with_a_date_holds_on_that_day(load):
    tables = {
        "demand": demand(f"{DAY} 23:00", "15.03.2026 00:00"),
        "unit_limits": f"unit,date,max_mw\nA,{DAY},0",
    }
    limits = load("auction:\ncommitment:", **tables).inputs().tables["unit_limits"]
    assert list(limits.labels("period")) == ["2026-03-14T23:00"]


def test_an_outage_that_adds_a_period_is_pointed_out(load):
    limits = "line,period,in_service\nl1,15.03.2026 01:00,no"
    assert "adds the period `2026-03-15T01:00`" in warnings(
        load("auction:\nnetwork:", line_limits=limits, **GRID)
    )


@pytest.mark.parametrize(
    ("text", "refusal"),
    [
        ("period,North (kW),South (kW)\n1,10,20", "must be in MW"),
        ("period,North,South,System\n1,10,20,30", "column of totals"),
        ("period,North,South\n1,10,20\n2,,", "has no values"),
    ],
)
def test_a_wide_table_that_would_be_misread_is_refused(load, text, refusal):
    with pytest.raises(InputError, match=refusal):
        load("auction:", WIDE, demand=text)


def test_a_wide_table_may_have_units_and_its_blanks_and_sums_are_pointed_out(load):
    loaded = load("auction:", WIDE, demand="period,N (MW),S (MW),GB (MW)\n1,10,20,30\n2,5,,5")
    assert set(loaded.inputs().tables["demand"].labels("bus")) == {"N", "S", "GB"}
    assert "`GB` is the sum" in warnings(loaded)
    assert "counts as 0" in warnings(loaded)


@pytest.mark.parametrize(("units", "is_told"), [("unit\nA", True), ("unit,max_mw\nA,inf", False)])
def test_reserve_that_shares_no_capacity_is_pointed_out(load, units, is_told):
    loaded = load(
        "auction:\nreserves: {products: {up: {direction: up}}}",
        units=units,
        bids="unit,product,mw,price\nA,energy,100,10\nA,up,50,1",
        reserve_requirements="product,mw,Price (EUR/MW/h)\nup,50,900",
    )
    assert ("sold twice" in warnings(loaded)) == is_told


def test_an_interconnector_that_is_out_of_service_carries_nothing(load):
    links = f"{LINK},period,in_service\nNS,N,S,50,,\nNS,N,S,50,2,no\nNS,N,S,50,1,yes"
    result = load("auction:\nzones:", interconnectors=links, **ZONES).run()
    assert list(result.table("zone_flows")["mw"]) == [50, 0]


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"interconnectors": f"{LINK},efficiency\nNS,N,S,50,0.9"}, "`efficiency` is not"),
        ({"interconnectors": f"{LINK}\nNS,N,S,50\nSN,S,N,80"}, "runs both ways"),
        ({"interconnectors": f"{LINK},min_mw,note\nNS,N,S,50,0,a\nSN,S,N,80,0,b"}, ""),
        ({"bids": "unit,zone,mw,price\nA,S,9,1\nB,S,9,1"}, "this `zone` has no effect"),
    ],
)
def test_doubts_about_zones(load, tables, warning):
    found = warnings(load("auction:\nzones:", **ZONES | tables))
    assert warning in found if warning else not found


def test_orders_and_their_settings_go_together(load):
    orders = "unit,minimum_income\nA,500"
    with pytest.raises(InputError, match=r"set `auction.complex_orders: true`"):
        load(complex_orders=orders)
    found = warnings(load("auction: {complex_orders: true, sloped_steps: true}", complex_orders=orders))
    assert "`minimum_income` is not" in found
    assert "no column `price_to`" in found


def test_a_market_has_one_currency(load):
    blocks = "block,unit,period,mw,price (EUR/MWh)\nb,A,1,5,9"
    load(bids="unit,mw,price\nA,1,€5", blocks=blocks).inputs()
    for bids in ("unit,mw,price (USD/MWh)\nA,1,5", "unit,mw,price\nA,1,$5"):
        with pytest.raises(InputError, match=r"is in EUR, but `bids.price` is in"):
            load(bids=bids, blocks=blocks).inputs()


def test_a_rule_that_hides_a_table_of_the_result_is_pointed_out(load):
    result = load("auction:\nexpressions: {prices: {expression: output, report: true}}").run()
    assert any("own table `prices`" in warning for warning in result.warnings)


def test_a_curve_with_no_points_is_named(load):
    loaded = load(
        "auction:\nexpressions: {unit_cost: {add: 'piecewise(output, curves.mw, curves.cost)'}}",
        ["data.curves={file: curves.csv, index: [unit, point]}"],
        bids=f"{BIDS}\nB,5,5",
        curves="unit,point,mw,cost\nA,1,0,0\nA,2,100,5",
    )
    with pytest.raises(InputError, match="this curve has no points at unit B"):
        loaded.check()


def test_a_time_zone_that_is_not_known_is_named(load):
    with pytest.raises(InputError, match="time zone `EST`"):
        load(demand=demand("2026-03-14 01:00 EST"))
