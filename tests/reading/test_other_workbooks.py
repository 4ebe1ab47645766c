"""The same sheet gives the same table as XLSX, XLS and ODS."""

import io
import re
from datetime import date, datetime, timedelta

import pandas as pd
import pytest
import xlwt

from reading.samples import EXPECTED, HEADER, ROWS, pointed_at, read, refusal, values, workbook
from reading.test_xlsx import rewritten


def xls(rows, change=None):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Bids")
    for number, row in enumerate(rows):
        for cell, value in ((cell, value) for cell, value in enumerate(row) if value is not None):
            style = xlwt.easyxf(num_format_str="dd/mm/yyyy hh:mm" if isinstance(value, date) else "General")
            sheet.write(number, cell, value, style)
    if change:
        change(sheet)
    book.save(content)
    return content.getvalue()


def ods(rows):
    content = io.BytesIO()
    pd.DataFrame([dict(enumerate(row)) for row in rows]).to_excel(
        content, engine="odf", header=False, index=False
    )
    return content.getvalue()


@pytest.mark.parametrize(("write", "file"), [(xls, "bids.xls"), (ods, "bids.ods")])
def test_old_and_open_workbooks_give_the_clean_values(write, file):
    times = [datetime(2026, 1, 15, hour) for hour in range(3)]
    rows = [
        ["Bids for Monday"],
        [*HEADER, "period"],
        *([*row, at] for row, at in zip(ROWS, times, strict=True)),
    ]
    table = read(write(rows), file)
    assert values(table) == EXPECTED
    assert [label[:16] for label in table.labels("period")] == [f"{at:%Y-%m-%dT%H:%M}" for at in times]
    assert "hint" in str(refusal(write(rows)[:600], file))


def test_an_error_in_an_old_workbook_is_not_taken_for_a_blank():
    rows = [["unit", "period", "mw", "price"], ["A", None, 1, 2]]
    content = xls(rows, lambda sheet: sheet.row(1).set_cell_error(1, "#REF!"))
    assert pointed_at(refusal(content, "bids.xls")).startswith("#REF!")


@pytest.mark.parametrize("style", ["hh:mm", "[h]:mm"])
def test_hour_24_in_a_workbook_ends_the_day(style):
    def formats(sheet):
        sheet["B2"].number_format = sheet["B3"].number_format = style

    day = date(2026, 1, 15)
    last = timedelta(hours=24) if "[" in style else 1
    rows = [["Date", "Hour Ending", "unit", "mw", "price"], [day, 23 / 24, "A", 1, 2], [day, last, "A", 1, 2]]
    table = read(workbook(formats, Bids=rows), "bids.xlsx")
    assert list(table.labels("period")) == ["2026-01-15T22:00", "2026-01-15T23:00"]


def test_a_sheet_whose_cells_do_not_say_their_places_is_read_and_checked():
    def unplaced(rows):
        return rewritten(workbook(Bids=rows), lambda xml: re.sub(rb' r="\w+"', b"", xml))

    assert values(read(unplaced([HEADER, *ROWS]), "bids.xlsx")) == EXPECTED
    assert pointed_at(refusal(unplaced([HEADER, ["A", "#N/A", 1, 2]]), "bids.xlsx")).startswith("#N/A")


def test_a_cell_far_from_the_table_is_refused_before_room_is_made_for_it():
    content = workbook(lambda sheet: sheet.cell(1_000_000, 16_000, "x"), Bids=[HEADER, *ROWS])
    assert "empty cells" in refusal(content, "bids.xlsx").message
