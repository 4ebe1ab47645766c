"""However a table says when its rows hold, they are never added into one period."""

import io
import itertools

import pandas as pd
import pytest

from clearwatt import InputError
from reading.samples import read

BIDS = "unit,mw,price\na,100,10\nb,100,20"
HOURS = ["2026-01-15T00:00", "2026-01-15T01:00", "2026-01-15T02:00"]


def demand_of(loaded):
    frame = loaded.inputs().tables["demand"].frame
    return list(zip(frame["period"], frame["mw"], strict=True))


def rows(header, *cells):
    return f"{header},mw\n" + "".join(f"{cell},{mw}\n" for mw, cell in enumerate(cells, 1))


def numbered(labels):
    return [(label, mw) for mw, label in enumerate(labels, 1)]


def refused(market, text="auction:", **tables):
    with pytest.raises(InputError) as caught:
        market(text, **{"bids": BIDS, **tables}).check()
    return str(caught.value)


@pytest.mark.parametrize(
    "header",
    ["snapshot", "Delivery Start", "MTU (CET/CEST)", "utc_timestamp", "Zeit", "t", "SETTLEMENTDATE", ""],
)
def test_times_under_another_name_are_the_periods(market, header):
    loaded = market("auction:", bids=BIDS, demand=rows(header, *(f"15.01.2026 0{h}:00" for h in range(3))))
    assert demand_of(loaded) == numbered(HOURS)


@pytest.mark.parametrize("header", ["Hour Ending", "HE", "Settlement Period", "t", "Stunde", "TimeStep"])
def test_numbers_under_a_name_of_time_are_the_periods(market, header):
    assert demand_of(market("auction:", bids=BIDS, demand=rows(header, 1, 2, 3))) == numbered("123")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date,Time", ["15/01/2026,00:00", "15/01/2026,01:00", "15/01/2026,02:00"]),
        ("Delivery Date,Hour Ending", ["01/15/2026,01:00", "01/15/2026,02:00", "01/15/2026,03:00"]),
        ("Hour Ending", ["01/15/2026 01:00", "01/15/2026 02:00", "01/15/2026 03:00"]),
        ("period_ending", ["2026-01-15 01:00", "2026-01-15 02:00", "2026-01-15 03:00"]),
        ("period", ["01/15/2026 HE1", "01/15/2026 HE02", "01/15/2026 HE 3"]),
        ("Hour Ending", ["01/15/2026 HE1", "01/15/2026 HE2", "01/15/2026 HE3"]),
        ("period", ["14.01.2026 24:00", "15.01.2026 01:00", "15.01.2026 02:00"]),
        ("period", [f"2026-01-15 0{h}:00-0{h + 1}:00" for h in range(3)]),
        ("period", [f"2026-01-15T0{h}:00/2026-01-15T0{h + 1}:00" for h in range(3)]),
        ("Datum,von,bis", [f"15.01.2026,0{h}:00,0{h + 1}:00" for h in range(3)]),
        ("Start,End", [f"2026-01-15 0{h}:00,2026-01-15 0{h + 1}:00" for h in range(3)]),
    ],
)
def test_a_time_in_parts_or_by_its_end_is_the_periods_start(market, header, cells):
    assert demand_of(market("auction:", bids=BIDS, demand=rows(header, *cells))) == numbered(HOURS)


@pytest.mark.parametrize(
    ("header", "cells", "periods"),
    [
        ("date,period", ["2026-01-15,9", "2026-01-15,10", "2026-01-16,1"], ["15/9", "15/10", "16/1"]),
        ("date,period", ["20260115,48", "20260116,1"], ["15/48", "16/1"]),
        ("date,period", ["2026-01-15,H24Q4", "2026-01-16,H1Q1"], ["15/96", "16/1"]),
        ("Fecha,Hora", ["15/01/2026,24", "16/01/2026,1"], ["15/H24", "16/H1"]),
        ("Year,Month,Day,Period", ["2026,1,15,24", "2026,1,16,1"], ["15/24", "16/1"]),
        ("OPR_DT,HE", ["2026-01-15,24", "2026-01-16,1"], ["15T23:00", "16T00:00"]),
        ("Date,Hours", ["15-01-2026,23 - 00", "16-01-2026,00 - 01"], ["15T23:00", "16T00:00"]),
    ],
)
def test_a_date_beside_a_number_is_one_time(market, header, cells, periods):
    loaded = market("auction:", bids=BIDS, demand=rows(header, *cells))
    assert demand_of(loaded) == numbered(f"2026-01-{period}" for period in periods)


def test_one_date_leaves_the_numbers_as_they_are(market):
    demand = rows("date,period", "2026-01-15,1", "2026-01-15,2")
    loaded = market("auction:", bids="unit,period,mw,price\na,1,9,1\na,2,9,2", demand=demand)
    assert demand_of(loaded) == numbered("12")


def test_a_number_with_no_date_holds_on_each_day_and_one_with_a_date_on_that_day(market):
    loaded = market(
        "auction:",
        bids="unit,period,mw,price\na,1,9,1",
        contracts="contract,unit,date,period,mw,price\nc,a,2026-01-16,1,1,5",
        demand=rows("date,period", "2026-01-15,1", "2026-01-15,2", "2026-01-16,1"),
    )
    tables = loaded.inputs().tables
    assert list(tables["bids"].labels("period")) == ["2026-01-15/1", "2026-01-16/1"]
    assert list(tables["contracts"].labels("period")) == ["2026-01-16/1"]


def test_a_dated_row_with_no_period_gives_way_to_that_days_own_rows(market):
    bids = "unit,date,period,mw,price\na,2026-01-15,,9,1\na,2026-01-15,2,4,1\na,2026-01-16,1,3,1"
    demand = rows("date,period", "2026-01-15,1", "2026-01-15,2", "2026-01-16,1")
    loaded = market("auction:", bids=bids, demand=demand)
    for same in (loaded, loaded.with_tables(bids=loaded.tables["bids"].copy())):
        assert list(same.inputs().tables["bids"].numbers("mw")) == [9, 4, 3]


def test_an_outage_from_and_until_is_a_stretch(market):
    limits = f"unit,from,until,max_mw\na,{HOURS[1]},{HOURS[2]},0"
    loaded = market("auction:\ncommitment:", bids=BIDS, unit_limits=limits, demand=rows("period", *HOURS))
    assert loaded.run().tables["prices"]["price"].tolist() == [10, 20, 10]


def test_each_customers_own_date_is_no_period(market):
    demand = rows("period,customer,start_date", "1,a,2020-01-01", "1,b,2021-01-01")
    assert demand_of(market("auction:", bids=BIDS, demand=demand)) == [("1", 1), ("1", 2)]


def test_a_days_numbered_period_is_found_among_times(market):
    bids = "unit,date,period,mw,price\na,2026-01-15,2,9,1"
    loaded = market("auction:", bids=bids, demand=rows("period", *HOURS[1:]))
    assert list(loaded.inputs().tables["bids"].labels("period")) == [HOURS[1]]
    assert "from 0 or from 1" in refused(
        market, bids=bids.replace("period", "hour"), demand=rows("period", *HOURS)
    )


@pytest.mark.parametrize(
    ("header", "cells", "shown"),
    [
        ("when", HOURS, "columns: {when: period}"),
        ("x", ["2026011500", "2026011501"], "columns: {x: period}"),
        ("n", range(24), "may number the periods"),
        ("gas_day,period", ["2026-01-15,1", "2026-01-16,1"], "columns: {gas_day: date}"),
        ("date,hour", [f"2025-10-26,{hour}" for hour in (1, 2, 3, 3, 4)], "from 1 to 25"),
        ("Interval End", HOURS[:1], "how long"),
        ("month", ["1", "2"], "columns: {month: period}"),
        ("timestamp", ["2026-01-15 00:00:03", "2026-01-15 01:00:04"], "columns: {timestamp: period}"),
        ("day,period", ["1,1", "2,1"], "`day` looks like time"),
        ("date,hour,interval", ["2026-01-15,1,1", "2026-01-15,1,2", "2026-01-15,2,1"], "looks like time"),
        ("date,period", ["2026-01-15,1", ",2", "2026-01-16,1"], "`date` is blank"),
        ("snapshot", [*HOURS, "Total"], "totals or averages"),
    ],
)
def test_time_that_is_not_plain_is_refused(market, header, cells, shown):
    assert shown in refused(market, demand=rows(header, *cells))


@pytest.mark.parametrize(
    "bids",
    [
        "unit,mw,price,submitted_at\na,1,1,2026-01-14 09:00\na,1,2,2026-01-14 10:00",
        "unit,mw,price,timestamp\na,1,1,2026-01-14 09:13:22\na,1,2,2026-01-14 09:13:25",
        "unit,mw,price,timestamp\na,1,1,2026-01-14 09:00\nb,1,2,2026-01-14 10:00",
        "unit,mw,price,step,lead_time,start_cost\na,1,1,1,1,1\na,1,2,2,2,2",
        "unit,mw,price,hours,year\na,2,1,4,1990\na,1,2,4,1990",
        "unit,mw,price,tag,data,id\na,1,1,x,1,1\na,1,2,y,2,2",
        "unit,mw,price,date\na,1,1,2026-01-14\na,1,2,2026-01-14",
    ],
)
def test_a_column_that_is_not_the_time_of_delivery_changes_nothing(market, bids):
    inputs = market("auction:", bids=bids, demand=rows("period", 1, 2)).inputs()
    assert list(inputs.tables["bids"].labels("period")) == ["1", "1", "2", "2"]


def test_a_column_that_a_rule_uses_stays_the_users_own(market):
    bids = "unit,period,mw,price,until,hour\na,1,9,1,4,1\na,1,9,2,9,2"
    text = "auction:\nconstraints: {cap: accepted <= bids.until * bids.hour}"
    assert market(text, bids=bids, demand="period,mw\n1,5").run().objective == pytest.approx(6)


@pytest.mark.parametrize("name", ["snapshot", None])
def test_a_frames_index_of_times_gives_the_periods(market, name):
    frame = pd.DataFrame({"mw": [1, 2, 3]}, pd.date_range("2026-01-15", periods=3, freq="h", name=name))
    loaded = market("auction:", bids=BIDS).with_tables(demand=frame)
    assert demand_of(loaded) == numbered(f"{hour}:00" for hour in HOURS)


def test_parquet_keeps_a_named_range_index():

    content = io.BytesIO()
    frame = pd.DataFrame({"unit": "a", "mw": 1.0, "price": [1, 2]}, pd.RangeIndex(3, 7, 2, name="period"))
    frame.to_parquet(content)
    assert list(read(content.getvalue(), "bids.parquet").labels("period")) == ["3", "5"]


AUTUMN = [f"26.10.2025 0{h}:00 - 26.10.2025 0{h + 1}:00" for h in (1, 2, 2, 3)]
PLACED = [f"2025-10-26T0{h}:00+0{offset}:00" for h, offset in ((1, 2), (2, 2), (2, 1), (3, 1))]


def test_the_repeated_hour_is_refused_until_its_zone_is_known(market):
    assert "timezone" in refused(market, demand=rows("period", *AUTUMN))
    loaded = market("auction:", bids=BIDS, demand=rows("MTU (CET/CEST)", *AUTUMN))
    assert demand_of(loaded) == numbered(PLACED)
    setting = ["data.demand={file: demand.csv, timezone: Europe/Berlin}"]
    assert demand_of(market("auction:", setting, bids=BIDS, demand=rows("period", *AUTUMN))) == numbered(
        PLACED
    )


def test_quarter_hours_run_through_the_repeated_hour(market):
    times = pd.date_range("2025-10-26 01:00", periods=17, freq="15min", tz="Europe/Berlin")
    cells = [f"{a:%d.%m.%Y %H:%M} - {b:%d.%m.%Y %H:%M}" for a, b in itertools.pairwise(times)]
    loaded = market("auction: {period_length: 15min}", bids=BIDS, demand=rows("MTU (CET/CEST)", *cells))
    assert demand_of(loaded) == numbered(time.isoformat(timespec="minutes") for time in times[:-1])


def test_a_zone_in_a_header_counts_beside_times_with_offsets(market):
    bids = "unit,period,mw,price\na,2026-01-15T00:00Z,9,1"
    loaded = market("auction:", bids=bids, demand=rows("Time (CET)", *HOURS[1:]))
    assert demand_of(loaded) == numbered(["2026-01-15T00:00Z", "2026-01-15T02:00+01:00"])


@pytest.mark.parametrize(
    ("periods", "missing"),
    [
        (["2026-01-15T00:00Z", "2026-01-15T01:00Z", "2026-01-15T03:00Z"], "2026-01-15T02:00Z"),
        (["00:00", "01:00", "03:00"], "02:00"),
        ([1, 2, 4], "3"),
    ],
)
def test_a_missing_period_is_refused_only_where_a_rule_steps_through_time(market, periods, missing):
    demand = rows("period", *periods)
    assert f"`{missing}` is missing" in refused(market, "auction:\ncommitment:", demand=demand)
    market("auction:\nconstraints: {cap: sum(output) <= 99}", bids=BIDS, demand=demand).check()


@pytest.mark.parametrize(
    "periods",
    [
        ["2026-03-29 00:00", "2026-03-29 01:00", "2026-03-29 03:00"],
        ["2026-03-28T00:00+01:00", "2026-03-29T00:00+01:00", "2026-03-30T00:00+02:00"],
        ["2026-01-01", "2026-02-01", "2026-03-01"],
        [2030, 2035, 2050],
    ],
)
def test_spring_nights_months_and_years_are_no_gaps(market, periods):
    loaded = market("auction:\ncommitment:", bids=BIDS, demand=rows("period", *periods))
    assert len(loaded.check().inputs.sets["period"]) == 3


@pytest.mark.parametrize(
    ("text", "periods"),
    [("auction: {period_length: 15min}", HOURS), ("auction: {period_length: 1h}\ncommitment:", HOURS[::2])],
)
def test_periods_that_are_all_further_apart_than_they_are_long_draw_a_warning(market, text, periods):
    (warning,) = market(text, bids=BIDS, demand=rows("period", *periods)).inputs().warnings
    assert "apart" in warning.message
