import io
import re
import zipfile
from datetime import date, datetime

import pytest

from reading.samples import EXPECTED, HEADER, ROWS, pointed_at, read, refusal, values, workbook

TABLE = [HEADER, *ROWS]
FILE = "bids.xlsx"


def rewritten(content, change):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
    return out.getvalue()


@pytest.mark.parametrize(
    "sheets",
    [
        {"Sheet1": TABLE},
        {"Sheet1": [["Bids for Monday"], [], *([None, *row] for row in TABLE)]},
        {"Notes": [["Sent by", "Ana"]], "Data": TABLE},
        {"Old": [HEADER, ROWS[0]], "Bids": TABLE},
        {"Sheet1": [HEADER, ["NO", "sell", "1.200,5", 53.25], ROWS[1], ["NA", "sell", 1300, "4.000"]]},
    ],
    ids=["plain", "title", "later sheet", "named sheet", "some numbers as text"],
)
def test_a_workbook_gives_the_clean_values(sheets):
    assert values(read(workbook(**sheets), FILE)) == EXPECTED


def test_two_sheets_that_fit_need_the_setting():
    content = workbook(Monday=[HEADER, ROWS[0]], Tuesday=TABLE)
    assert "`sheet`" in refusal(content, FILE).hint
    assert values(read(content, FILE, sheet="tuesday")) == EXPECTED
    assert "`Tuesday`" in refusal(content, FILE, sheet="Tusday").hint


def test_a_true_number_says_nothing_of_the_decimal_mark_in_text():
    mistake = refusal(workbook(Bids=[HEADER, ROWS[0], ["B", "sell", 1, "1,200"]]), FILE)
    assert "ambiguous" in mistake.message
    assert (str(mistake.position), pointed_at(mistake)) == ("bids.xlsx:3:4", "1,200")
    assert mistake.position.text.startswith("Bids!D3")


def test_cells_are_read_as_they_are_shown():
    def formats(sheet):
        sheet["A2"].number_format, sheet["B2"].number_format = "000", "dd/mm/yyyy hh:mm"

    drifted = datetime(2026, 3, 4, 12, 59, 59, 997000)
    rows = [
        ["unit", "period", "mw", "price", "firm"],
        [7, drifted, 1, 2, True],
        [8.0, date(2026, 3, 5), 1, 2, False],
    ]
    frame = read(workbook(formats, Bids=rows), FILE).frame
    assert frame[["unit", "period", "firm"]].values.tolist() == [
        ["007", "2026-03-04T13:00", True],
        ["8", "2026-03-05", False],
    ]


def test_a_merged_label_holds_for_each_of_its_rows():
    rows = [["period", "unit", "mw", "price"], [5, "A", 1, 2], [None, "B", 1, 2], [None, "C", 1, 2]]
    table = read(workbook(lambda sheet: sheet.merge_cells("A2:A3"), Bids=rows), FILE)
    assert table.labels("period").tolist() == ["5", "5", ""]


def test_a_formula_needs_its_saved_value():
    content = workbook(Bids=[["unit", "mw", "price", "period"], ["A", 1, 2, "=1+2"]])
    assert b"<v />" in zipfile.ZipFile(io.BytesIO(content)).read("xl/worksheets/sheet1.xml")
    assert str(refusal(content, FILE).position) == "bids.xlsx:2:4"
    placeholder = rewritten(content, lambda xml: xml.replace(b"<v />", b"<v>0</v>"))
    assert "without its value" in refusal(placeholder, FILE).message
    saved = rewritten(content, lambda xml: xml.replace(b"<v />", b"<v>3</v>"))
    assert read(saved, FILE).labels("period").tolist() == ["3"]


@pytest.mark.parametrize("row", [["#REF!", "sell", 1, 2], ["A", "sell", 1, "#DIV/0!"]])
def test_an_error_cell_is_refused(row):
    assert pointed_at(refusal(workbook(Bids=[HEADER, row]), FILE)).startswith("#")


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda xml: xml + b" " * 20_000_000, "100 times its size"),
        (lambda xml: b'<!DOCTYPE x [<!ENTITY a "b">]>' + xml, "XML entities"),
        (lambda xml: xml.replace(b'<row r="4"', b'<row r="999999999"'), "limit of 1,048,576 rows"),
        (lambda xml: xml[:-200], "damaged"),
    ],
)
def test_an_unfit_workbook_is_refused(change, said):
    assert said in refusal(rewritten(workbook(Bids=TABLE), change), FILE).message


def test_a_workbook_that_is_cut_short_is_refused():
    assert "cut short" in refusal(workbook(Bids=TABLE)[:-100], FILE).hint


@pytest.mark.parametrize("label", ["lot:c 1", "a:c/d"])
def test_text_in_a_sheet_is_not_taken_for_a_cells_tag(label):
    inline = f'<c r="A2" t="inlineStr"><is><t>{label}</t></is></c>'.encode()
    content = rewritten(workbook(Bids=TABLE), lambda xml: re.sub(rb'<c r="A2".*?</c>', inline, xml))
    assert values(read(content, FILE))["unit"] == [label, "007", "NA"]


def test_tags_with_a_prefix_are_read_and_held_to_the_limit():
    def prefixed(xml):
        return re.sub(rb"<(/?)(?=[a-z])", rb"<\1x:", xml).replace(b"xmlns=", b"xmlns:x=")

    content = workbook(Bids=TABLE)
    assert values(read(rewritten(content, prefixed), FILE)) == EXPECTED
    vast = rewritten(content, lambda xml: prefixed(xml).replace(b'r="D4"', b'r="XFD900000"'))
    assert "limit" in refusal(vast, FILE).message
