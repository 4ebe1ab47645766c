"""A row that covers a stretch of time is the same as a row for each of its periods."""

import random
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from clearwatt import InputError
from clearwatt.api import spread_over
from reading.samples import read

QUARTERS = list(pd.date_range("2026-01-15", periods=192, freq="15min").strftime("%Y-%m-%dT%H:%M"))
AUCTION = "auction: {period_length: 15min, shortage_price: 99}"


def demand(periods):
    return "period,mw\n" + "".join(f"{period},5\n" for period in periods)


def covered(loaded):
    return list(loaded.inputs().tables["bids"].labels("period"))


def bids(*cells):
    return "unit,period,until,mw,price\n" + "".join(
        f"a,{cell}{',' * (',' not in cell)},9,1\n" for cell in cells
    )


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2026-01-15 10:00,2026-01-15 14:00", QUARTERS[40:56]),
        ("2026-01-15 22:00,06:00", QUARTERS[88:120]),
        ("15.01.2026 10:00 - 15.01.2026 14:00", QUARTERS[40:56]),
        ("15.01.2026 10:00 - 14:00", QUARTERS[40:56]),
        ("2026-01-15 10:00-14:00", QUARTERS[40:56]),
        ("15.01.2026 23:00 \u2013 24:00", QUARTERS[92:96]),
        ("15.01.2026 10:00 - 10:59", QUARTERS[40:44]),
        ("10:00 - 14:00", QUARTERS[40:56] + QUARTERS[136:152]),
        ("23:00,01:00", QUARTERS[:4] + QUARTERS[92:100] + QUARTERS[188:]),
        ("2026-01-16", QUARTERS[96:]),
        ("14.01.2026 - 15.01.2026", QUARTERS[:96]),
        ("16.01.2026 - 31.12.9999", QUARTERS[96:]),
        ("2025-12-01,2026-01-16", QUARTERS[:96]),
    ],
)
def test_a_stretch_covers_the_periods_that_start_in_it(market, cell, expected):
    loaded = market(AUCTION, bids=bids(cell), demand=demand(QUARTERS))
    assert covered(loaded) == expected
    assert list(loaded.inputs().sets["period"]) == QUARTERS
    assert not loaded.inputs().warnings
    assert covered(loaded.with_tables(bids=loaded.tables["bids"].assign(price=2))) == expected


@pytest.mark.parametrize(
    ("periods", "cell", "expected"),
    [
        ("1 2 3 4", "2,4", "2 3"),
        ("1 2 3 4", "3,5", "3 4"),
        ("H9 H10 H11", "H9,H11", "H9 H10"),
        ("9:00 10:00 11:00 12:00", "10:00 - 12:00", "10:00 11:00"),
        ("00:00-06:00 06:00-22:00 22:00-24:00", "06:00-22:00", "06:00-22:00"),
        ("2026-01-15 2026-01-16 2026-01-17", "2026-01-16", "2026-01-16"),
        ("2026-01-15 2026-01-16 2026-01-17", "2026-01-16,2026-02-01", "2026-01-16 2026-01-17"),
        ("2026-01-15T23:00+01:00 2026-01-16T00:00+01:00", "2026-01-16", "2026-01-16T00:00+01:00"),
        ("2026-01-15 2026-01-15T01:00 2026-01-15T02:00", "2026-01-15T01:00", "2026-01-15T01:00"),
    ],
)
def test_periods_of_any_kind_can_be_covered(market, periods, cell, expected):
    loaded = market("auction:", bids=bids(cell), demand=demand(periods.split()))
    assert covered(loaded) == expected.split()
    assert list(loaded.inputs().tables["demand"].labels("period")) == periods.split()


@pytest.mark.parametrize(
    ("cells", "expected", "warning"),
    [
        (QUARTERS[4:16:4], QUARTERS[4:16], "60 minutes apart"),
        (QUARTERS[4:12:4], QUARTERS[4:12:4], "all on the hour"),
        (QUARTERS[::96], QUARTERS[::96], "all at midnight"),
        (["2026-01-15 10:20,11:00"], QUARTERS[42:44], "inside a period"),
        (["2026-01-16", QUARTERS[-1]], [*QUARTERS[96:], QUARTERS[-1]], "whole day"),
        (["2026-03-01"], [], "covers none"),
    ],
)
def test_what_may_surprise_draws_a_warning(market, cells, expected, warning):
    loaded = market(AUCTION, bids=bids(*cells), demand=demand(QUARTERS))
    assert covered(loaded) == expected
    assert [warning in mistake.message for mistake in loaded.inputs().warnings] == [True]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("2026-01-15 10:00,2026-01-15 10:00", "not after"),
        ("2026-01-15 10:00,further notice", "own_columns"),
        (",2026-01-15 10:00", "no `period`"),
        ("15.01.2026 10:00 - 11:00,12:00", "an end of its own"),
    ],
)
def test_a_stretch_that_cannot_be_is_refused(market, cell, cause):
    with pytest.raises(InputError, match=cause):
        market(AUCTION, bids=bids(cell), demand=demand(QUARTERS)).check()


@pytest.mark.parametrize("seed", range(3))
def test_stretches_clear_as_their_rows_written_out_in_any_part_of_the_market(market, seed):
    draw, periods = random.Random(seed), QUARTERS[88:104]
    short, long = "unit,period,until,mw,price\n", "unit,period,mw,price\n"
    for _ in range(8):
        start, stop = sorted(draw.sample(range(80, 112), 2))
        unit, figures = draw.choice("abc"), f"{draw.randint(1, 4)},{draw.randint(1, 3)}"
        short += f"{unit},{QUARTERS[start]},{QUARTERS[stop]},{figures}\n"
        long += "".join(f"{unit},{p},{figures}\n" for p in QUARTERS[start:stop] if p in periods)
    short += "".join(f"d,{hour},,1,2\n" for hour in periods[::4]) + "e,2026-01-16,,1,1"
    long += "".join(f"d,{p},1,2\n" + f"e,{p},1,1\n" * (p >= "2026-01-16") for p in periods)
    one, other = (market(AUCTION, bids=text, demand=demand(periods)) for text in (short, long))
    for part in (periods, periods[5:10]):
        found, expected = (m.with_periods(part).inputs().tables["bids"].frame for m in (one, other))
        assert found[expected.columns].values.tolist() == expected.values.tolist()


def test_a_file_is_spread_over_a_calendars_periods_in_its_zone():
    times = pd.date_range("2026-10-24 21:00", periods=4 * 27, freq="15min")
    periods = list(times.strftime("%Y-%m-%dT%H:%M:%SZ"))

    def spread(text):
        table = spread_over(read(text), periods, ZoneInfo("Europe/Berlin"))
        assert "until" not in table.frame
        return list(table.labels("period")), [warning.message for warning in table.warnings]

    assert spread(bids("2026-10-25")) == (periods[4:104], [])
    assert spread(bids("2026-10-25 00:00,01:00")) == (periods[4:8], [])
    assert spread(bids("2026-10-25T01:00Z,2026-10-25T02:00Z")) == (periods[16:20], [])
    assert spread(bids(*(f"2026-10-25 {h}:00" for h in (10, 11, 12))))[0] == periods[48:60]
    assert spread("unit,date,period,mw,price\na,2026-10-25,100,1,1") == ([periods[103]], [])
    assert spread(bids("2026-10-25 10:15", "2026-01-01", "")) == (["2026-10-25T10:15", "2026-01-01", ""], [])
    assert spread(bids("2026-10-26,2027-01-01"))[1] == [f"this row holds only up to the period {periods[-1]}"]
