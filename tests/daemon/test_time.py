from datetime import timedelta
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearwatt import InputError
from clearwatt_daemon._schedule.calendar import Calendar
from daemon.rig import at, price, reasons

BERLIN = """
    auction: {{shortage_price: 4000, {}}}
    schedule: {{every: 1d, gate_closure: 12h, timezone: Europe/Berlin}}
"""


@pytest.mark.parametrize(
    ("eve", "name", "length", "periods", "hours"),
    [
        ("2027-03-27", "20270327T230000Z", "period_length: 1h", 23, 23),
        ("2027-10-30", "20271030T220000Z", "period_length: 1h", 25, 25),
        ("2027-03-27", "20270327T230000Z", "period_length: 15min", 92, 23),
        ("2027-10-30", "20271030T220000Z", "period_length: 15min", 100, 25),
        ("2027-10-30", "20271030T220000Z", "", 1, 25),
    ],
)
def test_a_local_day_clears_at_one_gate_and_is_paid_for_its_true_length(
    simulate, eve, name, length, periods, hours
):
    daemon = simulate(BERLIN.format(length), f"{eve}T08:00Z", demand="mw\n10")
    daemon.accept("ann", "unit,mw,price\nA,20,3\n")
    result = daemon.gate()
    assert daemon.names() == [name]
    assert len(result["tables"]["prices"]) == periods
    assert sum(row["amount"] for row in result["tables"]["settlement"] if row["party"] == "A") == 30 * hours


def test_a_period_is_as_long_as_the_time_between_gates(simulate):
    daemon = simulate("auction: {shortage_price: 99}\nschedule: {every: 15min}", demand="mw\n10")
    daemon.accept("ann", "unit,mw,price\nA,20,8\n")
    assert [daemon.gate()["objective"] for _ in range(2)] == [20, 20]
    assert daemon.names() == ["20270301T121500Z", "20270301T123000Z"]


def test_local_times_that_are_ambiguous_missing_or_between_periods_are_refused(simulate):
    daemon = simulate(BERLIN.format("period_length: 1h"))
    times = ["2027-03-28T02:00", "2027-10-31T02:00", "2027-06-01T02:10", "noon", "2027-06-01T02:00"]
    found = reasons(daemon.drop("ann", "unit,period,mw,price\n" + "".join(f"A,{t},1,1\n" for t in times)))
    assert [line for line, _ in found] == [2, 3, 4, 5]
    assert "does not exist in Europe/Berlin" in found[0][1]
    assert "write 2027-10-31T02:00:00+02:00 or 2027-10-31T02:00:00+01:00" in found[1][1]
    assert "starts at 2027-06-01T00:00:00Z" in found[2][1]
    assert "is not a time" in found[3][1]


def test_the_repeated_hour_has_two_gates_that_offsets_tell_apart(simulate):
    market = "auction: {shortage_price: 99}\nschedule: {every: 1h, timezone: Europe/Berlin}"
    daemon = simulate(market, "2027-10-30T22:30Z", demand="period,mw\n,1\n2027-10-31T03:00,9")
    rows = "A,2027-10-31T01:00,5,1\nA,2027-10-31T02:00+02:00,5,2\nA,2027-10-31T02:00+01:00,5,3\nA,,5,4\n"
    daemon.accept("ann", f"unit,period,mw,price\n{rows}")
    assert [price(daemon.gate()) for _ in range(5)] == [1, 2, 3, 99, 4]


@settings(max_examples=60)
@given(
    st.sampled_from(["UTC", "Europe/Dublin", "Asia/Kathmandu", "America/Santiago", "Australia/Lord_Howe"]),
    st.sampled_from([7, 900, 3600, 4 * 3600, 86400]),
    st.sampled_from(["2027-03-26", "2027-04-02", "2027-09-03", "2027-10-01", "2027-10-29"]),
    st.integers(0, 3 * 86400),
)
def test_deliveries_leave_no_gap_and_never_overlap(zone, seconds, day, offset):
    every = timedelta(seconds=seconds)
    calendar, moment = (
        Calendar(every, timedelta(), zone, every),
        at(f"{day}T00:00Z") + timedelta(seconds=offset),
    )
    gates = [calendar.gate_from(moment)]
    while len(gates) < 6:
        gates.append(calendar.gate_from(gates[-1].end))
    assert moment <= gates[0].start <= moment + every + timedelta(hours=1)
    assert all(a.start < a.end == b.start for a, b in pairwise(gates))
    if seconds == 86400:
        days = [gate.start.astimezone(calendar.zone).date() for gate in gates]
        assert days == [(gate.end - timedelta(seconds=1)).astimezone(calendar.zone).date() for gate in gates]


def test_hours_are_local_hours_where_the_offset_is_not_whole(simulate):
    daemon = simulate("auction:\nschedule: {every: 1h, timezone: Asia/Kolkata}")
    assert daemon.gate()["gate"]["start"] == "2027-03-01T12:30:00Z"


def test_after_downtime_missed_gates_clear_in_order_with_the_bids_that_were_in(hourly):
    hourly.accept("bob", "unit,period,mw,price\nB,2027-03-01T15:00Z,100,33\n")
    assert not hourly.gate()["gate"]["late"]
    hourly.stop()
    hourly.put("bob", "unit,mw,price\nB,100,77\n")
    hourly.put("ann", "unit,period,mw,price\nA,2027-03-01T15:00Z,100,50\n")
    hourly.start("15:40")
    hourly.wait()
    hourly.gate()
    results = [hourly.result(name) for name in hourly.names()]
    assert [price(result) for result in results] == [20, 20, 33, 20, 77]
    assert [result["gate"]["late"] for result in results] == [False, True, True, True, False]
    assert "too late" in reasons(hourly.receipts("ann")[-1])[0][1]


def test_a_clock_that_jumps_forward_and_back_misses_no_gate_and_repeats_none(hourly):
    hourly.go_to("14:45")
    assert [hourly.result(name)["gate"]["late"] for name in hourly.names()] == [True] * 3
    hourly.go_to("12:10")
    late = hourly.drop("bob", "unit,period,mw,price\nB,2027-03-01T14:00Z,100,99\n")
    assert "too late" in reasons(late)[0][1]
    assert hourly.accept("bob", "unit,mw,price\nB,100,40\n")["applies_from"] == "2027-03-01T16:00:00Z"
    hourly.go_to("15:30")
    assert [price(hourly.result(name)) for name in hourly.names()] == [20, 20, 20, 40]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("auction:\nschedule: {every: 2d}", "from 1s to 1d"),
        ("auction:\nschedule: {every: 1h, timezone: Europe/Athen}", "Europe/Athens"),
        ("auction: {period_length: 25min}\nschedule: {every: 1h}", "whole number of periods"),
        ("auction: {period_length: 2h}\nschedule: {every: 1d, timezone: Europe/Oslo}", "clocks change"),
        ("auction:\nschedule: {every: 1h, price_cap: 1, price_floor: 2}", "above its `price_cap`"),
        ("auction:\nschedule: {every: 1h}", "needs `auction.shortage_price`"),
        ("auction:", "needs the `schedule` section"),
        ("auction: {shortage_price: 9}\nschedule: {every: 1h}\nmethod: pareto", "one dispatch"),
    ],
)
def test_a_market_that_cannot_be_served_is_refused_and_leaves_no_folder(simulate, tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        simulate(text, demand="mw\n1")
    assert not (tmp_path / "0" / "dir").exists()


def test_numbered_periods_in_the_markets_own_tables_are_refused_with_their_line(simulate):
    with pytest.raises(InputError, match=r"demand.csv:2:1: `1` is not a time"):
        simulate(demand="period,mw\n1,10")
