import unicodedata

import pytest

from clearwatt.api import Column, TableSchema
from reading.samples import CLEAN, EXPECTED, pointed_at, read, refusal, values

SAME = {
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "old mac": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "decimal commas": "unit;side;mw;price\nNO;sell;1.200,5;53,25\n007;buy;300;-4,125\nNA;sell;1.300;4.000\n",
    "thousands": 'unit,side,mw,price\nNO,sell,"1,200.5",53.25\n007,buy,300,-4.125\nNA,sell,"1,300","4,000"\n',
    "declared delimiter": "sep=~\n" + CLEAN.replace(",", "~"),
    "titles": "Bids, as sent; final\nUnit,MW\n,,,\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n ,,,\n  \n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "delimiter after each row": CLEAN.replace("\n", ",\n").replace("price,", "price"),
    "row numbers": "".join(f"{i - 1 if i else ''},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "padding": "".join('"' + '" , "'.join(line.split(",")) + '\xa0" \n' for line in CLEAN.splitlines()),
    "header words": CLEAN.replace("unit,side,mw,price", " UNIT ,Side,MW [MW],Price (€/MWh)"),
    "row of units": CLEAN.replace("price\n", "price\n,-,[MW],EUR/MWh\n"),
    "keyword case": CLEAN.replace("buy", "BUY").replace("sell", ""),
    "markdown fence": f"```csv\n{CLEAN}```\n",
}


@pytest.mark.parametrize("name", SAME)
def test_a_file_as_people_save_it_gives_the_clean_values(name):
    table = read(SAME[name])
    assert values(table) == EXPECTED
    assert table.warnings == ()


def test_a_western_code_page_is_read_and_the_guess_is_told():
    table = read("unit;mw;price\nPeñón;1;2 €\n".encode("cp1252"))
    assert table.labels("unit").tolist() == ["Peñón"]
    assert pointed_at(table.warnings[0]).startswith("ñón")


@pytest.mark.parametrize(("name", "page"), [("Волжская", "cp1251"), ("柏崎刈羽", "cp932"), ("三峡", "gbk")])
def test_another_code_page_needs_its_setting(name, page):
    content = f"unit,mw,price\n{name},1,2\n".encode(page)
    mistake = refusal(content)
    assert (mistake.position.line, "`encoding`" in mistake.hint) == (2, True)
    assert f"`{name}` in {page}" in mistake.hint
    assert read(content, encoding=page).labels("unit").tolist() == [name]


def test_a_stray_byte_does_not_turn_utf8_into_another_code_page():
    assert refusal("unit,mw,price\nPeñón,1,2\n".encode() + b"Caf\xe9,1,2\n").position.line == 3


def test_accents_match_however_they_are_stored():
    table = read(f"unit,mw,price\nCafé,1,2\n{unicodedata.normalize('NFD', 'Café')},1,2\n")
    assert set(table.labels("unit")) == {"Café"}


def test_a_caret_finds_its_cell_past_titles_quotes_and_line_breaks():
    mistake = refusal('Title\n\nunit;mw;price\n"a\nb";1;2\n"c;d"; 5; cheap\n')
    assert (mistake.position.line, pointed_at(mistake)) == (6, "cheap")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("", "empty"),
        ("unit,mw,price\nA,1,2\nB,3", "cut short"),
        ('unit,mw,price\nA,1,2\nB,3,"4', "cut short"),
        ("unit,mw,price,side\nA,1,2\nB,1,2,buy\n", "has 3 cells"),
        ("unit,mw,price\nA,12,5,30\n", "has 4 cells"),
        ("unit,mw,price,\nA,12,5,30\n", "has 4 cells"),
        ("unit,mw,price,note\nA,12,5,30,\nB,1,2,\n", "has 5 cells"),
        ("unit,mw,price,Price\nA,1,2,3\n", "two columns are named `price`"),
        ("unit,mw,Price (cent/kWh)\nA,1,2\n", "must be in money/MWh"),
        ("unit,Period (CET),mw,price\nA,1,1,2\n", "into each cell"),
        ("unit,mw,price\n,kW,EUR/MWh\nA,1,2\n", "row of units"),
        ("unit,mw,price,co2\n,,,t/MWh\nA,1,2,3\n", "row of units"),
        ("unit,mw,prize\nA,1,2\n", "is it `prize`?"),
        ("A,1,2\nB,3,4\n", "needs a column `unit`"),
        ("unit,mw,price\n#N/A,1,2\n", "spreadsheet's error"),
        ("unit,mw,price\nA,1,2\nB,3,4\nTotal,4,6\n", "row of totals"),
        (b"\xd0\xcf\x11\xe0....", "not an .xls workbook"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(content, said):
    assert said in str(refusal(content))


def test_a_company_named_total_may_bid():
    assert len(read("unit,mw,price\nA,1,2\nB,3,4\nTotal,7,9\n")) == 3


@pytest.mark.parametrize(
    ("content", "line"),
    [
        ("unit,mw,price,\nA,1,2,\nB,1,2,ask Ana\n", 3),
        ("A,1,2\nunit,mw,price\nB,1,2\n", 1),
        (",unit,mw,price\nx,A,1,2\n", 2),
    ],
)
def test_nothing_is_left_out_silently(content, line):
    (warning,) = read(content).warnings
    assert ("left out" in warning.message, warning.position.line) == (True, line)


def test_in_a_single_column_a_comma_belongs_to_the_number():
    load = TableSchema("load", (Column("mw", required=True),))
    assert read("mw\n12,5\n", schema=load).numbers("mw").tolist() == [12.5]
    assert "ambiguous" in refusal("mw\n1,200\n", schema=load).message


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        ("unit,mw,price\n" + "A,1,2\n" * 11, {"max_rows": 10}, "limit of 10 rows"),
        ("unit,mw,price" + ",x" * 3000 + "\n", {}, "limit of 2,000 columns"),
        ("unit,mw,price\n" + "A" * 10_001 + ",1,2\n", {}, "limit of 10,000 characters"),
        ("unit,mw,price\n" + "A" * 200_000 + ",1,2\n", {}, "limit of 10,000 characters"),
    ],
    ids=["rows", "columns", "cell", "huge cell"],
)
def test_limits_are_stated(content, options, said):
    assert said in refusal(content, **options).message
