"""A table of bids, and ways to write and read it."""

import io

import openpyxl
import pytest

from clearwatt import InputError
from clearwatt.api import Column, ReadOptions, TableSchema, read_table

BIDS = TableSchema(
    "bids",
    (
        Column("unit", "text", required=True, refers_to="unit"),
        Column("period", "text", refers_to="period"),
        Column("side", "text", default="sell", choices=("sell", "buy")),
        Column("mw", required=True, minimum=0, measured_in="MW"),
        Column("price", required=True, measured_in="money/MWh"),
        Column("firm", "flag"),
    ),
    rows="step",
)
CLEAN = "unit,side,mw,price\nNO,sell,1200.5,53.25\n007,buy,300,-4.125\nNA,sell,1300,4000\n"
EXPECTED = {
    "unit": ["NO", "007", "NA"],
    "side": ["sell", "buy", "sell"],
    "mw": [1200.5, 300, 1300],
    "price": [53.25, -4.125, 4000],
}
HEADER = list(EXPECTED)
ROWS = [list(row) for row in zip(*EXPECTED.values(), strict=True)]


def read(content, file="bids.csv", schema=BIDS, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, file, schema, ReadOptions(**options))


def values(table):
    return {name: table.frame[name].tolist() for name in EXPECTED}


def refusal(content, file="bids.csv", schema=BIDS, **options):
    with pytest.raises(InputError) as caught:
        read(content, file, schema, **options)
    return caught.value.mistakes[0]


def pointed_at(mistake):
    """The shown line, from the caret on."""
    line, caret = mistake.position.excerpt()
    return line[caret.index("^") :]


def workbook(change=None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if change:
        change(book.worksheets[0])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
