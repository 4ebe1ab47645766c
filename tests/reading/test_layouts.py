"""Files as their authors lay them out: their own headers, a column for each hour, and rows of totals."""

import io

import pandas as pd
import pytest

from clearwatt import InputError
from clearwatt.api import Column, TableSchema
from reading.samples import pointed_at, read, refusal, workbook

DEMAND = TableSchema(
    "demand",
    (
        Column("period", "text", refers_to="period"),
        Column("bus", "text"),
        Column("mw", required=True, measured_in="MW"),
    ),
)


def rows(table, *columns):
    return table.frame[list(columns)].values.tolist()


def test_columns_maps_a_files_own_headers_below_a_title():
    text = "Forecast,v2\nHour,Load [MW],Note\n1,50,a\n2,60,b\n"
    table = read(text, schema=DEMAND, columns={"hour": "period", "Load": "mw"})
    assert (rows(table, "period", "mw"), table.warnings) == ([["1", 50], ["2", 60]], ())
    assert "in MW" in refusal(text.replace("[MW]", "[GW]"), schema=DEMAND, columns={"Load": "mw"}).hint
    assert "columns: {Load: mw}" in refusal("Hour,Load\n1,50\n", schema=DEMAND).hint


@pytest.mark.parametrize(
    ("text", "headers"),
    [("Hour,north,south\n1,5,6\n2,7,\n", "bus"), ("bus,1,2\nnorth,5,7\nsouth,6,\n", "period")],
)
def test_the_wide_layout_is_read_by_the_setting_that_the_error_suggests(text, headers):
    assert f"wide: {{headers: {headers}, values: mw}}" in refusal(text, schema=DEMAND).hint
    setting = {"schema": DEMAND, "wide": {"headers": headers, "values": "mw"}}
    found = sorted(rows(read(text, **setting), "period", "bus", "mw"))
    assert found == [["1", "north", 5], ["1", "south", 6], ["2", "north", 7]]
    assert pointed_at(refusal(text.replace("7", "x"), **setting)).startswith("x")


@pytest.mark.parametrize(
    ("setting", "text"),
    [
        ("columns: {Zeitraum: period, Load: mw}", "Zeitraum,Load\n1,5\n2,7"),
        ("wide: {headers: period, values: mw}", "1,2\n5,7"),
    ],
)
def test_a_frame_is_read_by_its_tables_settings_as_the_file_is(market, setting, text):
    entry = f"data.demand={{file: demand.csv, {setting}}}"
    loaded = market("auction:", [entry], bids="unit,mw,price\nA,9,1", demand=text)
    for frame in (pd.read_csv(io.StringIO(text)), loaded.tables["demand"].copy()):
        assert rows(loaded.with_tables(demand=frame).inputs().tables["demand"], "period", "mw") == [
            ["1", 5],
            ["2", 7],
        ]


def test_a_mapping_that_finds_nothing_is_refused(market):
    with pytest.raises(InputError, match="maps `Hour`"):
        market("auction:", ["data.demand={file: demand.csv, columns: {Hour: period}}"], demand="mw\n1")


def test_a_wide_workbook_joins_its_dates_and_hours_and_refuses_a_column_of_totals():
    setting = {"schema": DEMAND, "wide": {"headers": "period", "values": "mw"}}
    grid = [["Date", "HE1", "HE2", "Total"], ["2026-01-15", 1, 2, 3], ["2026-01-16", 3, 4.5, 7.5]]
    assert "totals" in refusal(workbook(Load=grid), "load.xlsx", **setting).message
    table = read(workbook(Load=[row[:3] for row in grid]), "load.xlsx", **setting)
    assert rows(table, "period", "mw")[1::2] == [["2026-01-15T01:00", 2], ["2026-01-16T01:00", 4.5]]


@pytest.mark.parametrize(
    "body",
    [
        "coal,,60,30\ncoal,,40,35\ncoal Total,,100,65\ngas,,9,60",
        "coal,,60,30\ncoal,,40,35\nTotal coal,,100,32\ngas,,9,60",
        "a,,60,30\nb,,40,35\nGrand Total,,100,32.5",
        "a,,60,30\nb,,40,35\nAverage,,50,32.5\nMax,,60,35",
        "a,1,60,30\na,2,40,35\na,Average,50,32.5",
        "a,00:00,60,30\na,Max,60,30",
    ],
)
def test_a_row_that_sums_up_others_is_refused(body):
    assert "totals" in refusal(f"unit,period,mw,price\n{body}\n").message


@pytest.mark.parametrize(
    "body",
    [
        "Total,,100,30\nShell,,100,30",
        "Shell,,100,30\nTotal,,100,45",
        "Shell,,100,30\nTotal,,40,30\nTotal,,60,35",
        "Gas,,100,30\nTotal Gas,,80,30",
        "a,,60,30\nb,,40,35\nMax,,60,99",
        "a,min,60,30\na,peak,40,35\na,max,60,35",
    ],
)
def test_a_firm_named_total_may_bid(body):
    assert len(read(f"unit,period,mw,price\n{body}\n")) == body.count("\n") + 1


@pytest.mark.parametrize("zero", [" -   ", " - ", " $-   ", " -   € "])
def test_the_accounting_formats_dash_is_zero(zero):
    assert rows(read(f"unit;mw;price\nA;1;{zero}\nB;1;5\n"), "price") == [[0], [5]]


def test_every_currency_of_a_header_may_be_a_unit_of_measure(market):
    entry = "data.units={file: units.csv, measured_in: {fee: PLN/MWh, tax: zł/MWh}}"
    text = "auction:\nconstraints: {cap: units.fee + units.tax >= max(bids.price)}"
    loaded = market(text, [entry], units="unit,fee,tax\nA,1,1", bids="unit,mw,price (PLN/MWh)\nA,1,2")
    assert not loaded.run().warnings


def test_a_bids_file_with_no_rows_draws_a_warning(market):
    (warning,) = market("auction:", bids="unit,mw,price").inputs().warnings
    assert "`bids` has no rows" in warning.message
