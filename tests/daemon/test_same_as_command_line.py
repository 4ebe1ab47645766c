"""The same tables give the same result from the inbox as from a market's own files."""

import pytest

from daemon.rig import UNITS, reasons, sold

DAY_AHEAD = "auction: {shortage_price: 4000, period_length: 15min}\n"
SCHEDULE = "schedule: {every: 1d, gate_closure: 6h}\n"
QUARTERS = [f"2027-03-02T{hour:02}:{minute:02}Z" for hour in range(24) for minute in (0, 15, 30, 45)]
EVERY_QUARTER = "period,mw\n" + "".join(f"{period},150\n" for period in QUARTERS)
BIDS = "unit,mw,price\nA,100,10\nB,100,20\nC,100,30\n"


def figures(tables):
    return [
        [row[column] for row in tables[name]]
        for name, column in (("prices", "price"), ("dispatch", "mw"), ("settlement", "amount"))
    ]


@pytest.mark.parametrize(
    ("table", "text"),
    [
        (
            "unit_limits",
            "unit,period,until,max_mw\nA,2027-03-02T10:00Z,2027-03-02T14:00Z,0\nB,2027-03-02,,60\n",
        ),
        ("unit_limits", "unit,period,max_mw\nA,02.03.2027 22:30 - 13.03.2027 02:00,5\n"),
        (
            "unit_limits",
            "unit,date,hour_ending,max_mw\n" + "".join(f"A,2027-03-02,{n},{n}\n" for n in (1, 2, 24)),
        ),
        ("unit_limits", "unit,date,period,max_mw\nA,2027-03-02,7,0\nA,2027-03-02,96,1\n"),
        ("bids", "unit,period,mw,price\n" + "".join(f"A,2027-03-02T{n:02}:00Z,200,{n}\n" for n in range(24))),
    ],
    ids=["until and a date", "range", "hour ending", "numbered", "hourly rows"],
)
def test_time_is_read_alike(simulate, market, table, text):
    naive = "Z" not in text
    tables = {
        "units": UNITS.replace("100", "200"),
        "demand": EVERY_QUARTER.replace("Z", "" if naive else "Z"),
        "bids": BIDS,
    }
    expected = market(DAY_AHEAD + SCHEDULE, **tables | {table: text}).run().to_dict()["tables"]
    daemon = simulate(DAY_AHEAD + SCHEDULE, **{name: rows for name, rows in tables.items() if name != table})
    receipt = daemon.accept("ann" if table == "bids" else "operator", text, f"{table}.csv")
    assert not any("no use" in warning["message"] for warning in receipt["warnings"])
    assert figures(daemon.gate()["tables"]) == figures(expected)
    assert len(set(figures(expected)[0])) > 1


def test_a_stretch_in_the_markets_own_table_holds_from_gate_to_gate(simulate):
    limits = "unit,period,until,max_mw\nA,2027-03-01T13:00Z,2027-03-01T15:00Z,0"
    daemon = simulate(units=UNITS, bids=BIDS, demand="mw\n50", unit_limits=limits)
    daemon.accept(
        "operator", "unit,period,until,max_mw\nB,2027-03-01T14:00Z,2027-03-01T16:00Z,0\n", "outages.csv"
    )
    assert [sold(daemon.gate()) for _ in range(3)] == [{"B": 50}, {"C": 50}, {"A": 50}]


def test_an_outage_that_has_begun_holds_from_the_open_gate_but_a_bid_is_too_late(hourly):
    (warning,) = hourly.accept("operator", "unit,period,max_mw\nA,2027-03-01,0\n", "outages.csv")["warnings"]
    assert "holds only from 2027-03-01T13:00:00Z" in warning["message"]
    assert "too late" in reasons(hourly.drop("bob", "unit,period,mw,price\nB,2027-03-01,1,1\n"))[0][1]
    endless = "unit,period,until,mw,price\nB,2027-03-02,2999-01-01,1,1\n"
    assert "stretches make more" in reasons(hourly.drop("bob", endless))[0][1]
    assert sold(hourly.gate()) == {"B": 100}


def test_the_25_local_hours_of_an_autumn_day_are_told_apart(simulate):
    market = (
        "auction: {shortage_price: 99, period_length: 1h}\nschedule: {every: 1d, timezone: Europe/Berlin}"
    )
    daemon, hours = simulate(market, "2027-10-30T12:00Z", demand="mw\n1"), [0, 1, 2, *range(2, 24)]
    rows = "".join(f"A,2027-10-31 {hour:02}:00,5,{number}\n" for number, hour in enumerate(hours))
    daemon.accept("ann", f"unit,period,mw,price\n{rows}")
    assert figures(daemon.gate()["tables"])[0] == list(range(25))


def test_a_dropped_file_may_have_the_headers_of_the_markets_own_or_the_standard_ones(simulate):
    market = """
    auction: {shortage_price: 4000}
    schedule: {every: 1h}
    data: {bids: bids.csv, demand: {file: demand.csv, columns: {Last: mw}}}
    """
    daemon = simulate(market, bids=BIDS, demand="Last\n5")
    for text, mw in (("Last\n7\n", 7), ("mw\n9\n", 9)):
        daemon.wait()
        daemon.accept("operator", text, "demand.csv")
        assert sold(daemon.gate()) == {"A": mw}
    assert reasons(daemon.drop("operator", "Last\nx\n", "demand.csv"))[0][0] == 2


def test_the_operator_takes_a_line_out_and_an_edit_that_removes_it_stops_no_gate(simulate):
    daemon = simulate(
        "auction: {shortage_price: 4000}\nnetwork:\nschedule: {every: 1h}",
        units="unit,bus\nA,north\nB,south\nC,south",
        lines="line,from_bus,to_bus,reactance,limit_mw\nL1,north,south,1,40\nL2,north,south,1,40",
        demand="bus,mw\nsouth,100",
        bids=BIDS,
    )
    assert reasons(daemon.drop("operator", "line,in_service\nL9,no\n", "line_limits.csv"))
    daemon.accept("operator", "line,in_service\nL2,no\n", "line_limits.csv")
    assert sold(daemon.gate()) == {"A": 40, "B": 60}
    daemon.wait()
    daemon.edit("L2,north,south,1,40", "L3,north,south,1,40", "lines.csv")
    assert sold(daemon.gate()) == {"A": 80, "B": 20}


def test_capacities_demand_and_reserve_are_replaced_by_zone_and_product(simulate):
    daemon = simulate(
        "auction: {shortage_price: 4000}\nzones:\nschedule: {every: 1h}\n"
        "reserves: {products: {up: {direction: up}, down: {direction: down}}}",
        units="unit,owner,zone,max_mw\nA,ann,N,200\nB,bob,S,200\nC,cat,S,100",
        interconnectors="interconnector,from_zone,to_zone,max_mw\nNS,N,S,10",
        demand="zone,mw\nN,5\nS,80",
        reserve_requirements="product,mw\nup,7\ndown,3",
        bids="unit,product,mw,price\nA,energy,100,10\nB,energy,100,20\nC,up,50,2\nB,down,50,1",
    )
    capacity = "interconnector,from_zone,to_zone,period,max_mw\nNS,N,S,2027-03-01T13:00Z,30\n"
    daemon.accept("operator", capacity, "interconnectors.csv")
    assert not daemon.accept("operator", "zone,mw\nS,90\n", "demand.csv")["warnings"]
    daemon.accept("operator", "product,mw\nup,9\n", "reserve_requirements.csv")
    awards = {(row["unit"], row["product"]): row["accepted_mw"] for row in daemon.gate()["tables"]["awards"]}
    assert awards == {("A", "energy"): 35, ("B", "energy"): 60, ("C", "up"): 9, ("B", "down"): 3}
    daemon.go_to("14:00")
    daemon.accept("operator", "zone,period,mw\nS,2027-03-01T13:00Z,91\n", "metered.csv")


def test_a_dropped_file_may_be_wide(simulate):
    wide = "files: {wide: {headers: unit, values: mw}}"
    daemon = simulate(f"auction: {{shortage_price: 99}}\nschedule: {{every: 1h, {wide}}}", demand="mw\n50")
    daemon.accept("ann", "price,A,B\n10,20,5\n20,0,40\n")
    assert {row["unit"]: row["mw"] for row in daemon.gate()["tables"]["dispatch"]} == {"A": 20, "B": 30}
