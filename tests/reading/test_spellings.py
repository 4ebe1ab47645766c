import pytest

from reading.samples import read, refusal


def prices(*cells, delimiter=";"):
    return "".join(f"{line}\n" for line in ["unit~mw~price", *(f'A~1~"{c}"' for c in cells)]).replace(
        "~", delimiter
    )


def periods(*cells):
    return "unit;mw;price;period\n" + "".join(f"A;1;2;{cell}\n" for cell in cells)


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        ("12,5", 12.5),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1.234.567", 1234567),
        ("1,234,567.5", 1234567.5),
        ("1\u202f234,567", 1234.567),
        ("1'234.5", 1234.5),
        ("1,5E+03", 1500),
        ("\u22125", -5),
        ("(5.5)", -5.5),
        ("5.5-", -5.5),
        ("\uff11\uff12\uff0e\uff15", 12.5),
        ("-$1,200.50", -1200.5),
        ("$ (3.50)", -3.5),
        ("53,25 €", 53.25),
        ("53 EUR/MWh", 53),
    ],
)
def test_a_number_with_one_meaning_is_read(cell, number):
    assert read(prices(cell)).numbers("price").tolist() == [number]


@pytest.mark.parametrize(
    "cell",
    [
        "1,2,3",
        "12 5",
        "1_000",
        "10²",
        "5%",
        "5 ct/kWh",
        "5 EUR/kWh",
        "5k",
        "--5",
        "-(5)",
        "5-6",
        "nan",
        "-",
        "$5€",
    ],
)
def test_anything_else_is_no_price(cell):
    assert f"`price` is `{cell}`, but must be" in refusal(prices(cell)).message


@pytest.mark.parametrize(
    ("cell", "delimiter", "point", "comma"),
    [
        ("1,200", ",", 1200, 1.2),
        ("1,200", ";", 1200, 1.2),
        ("1.200", ";", 1.2, 1200),
        ("1.205", "\t", 1.205, 1205),
    ],
)
def test_an_ambiguous_number_is_refused_until_a_setting_settles_it(cell, delimiter, point, comma):
    content = prices(cell, "40", delimiter=delimiter)
    assert "`decimal: comma`" in refusal(content).hint
    assert read(content, decimal="point").numbers("price")[0] == point
    assert read(content, decimal="comma").numbers("price")[0] == comma


def test_both_rewritings_that_the_hint_offers_are_read():
    assert "as 1205 or 1.2050," in refusal(prices("1,205")).hint
    assert read(prices("1205", "1.2050")).numbers("price").tolist() == [1205, 1.205]


def test_among_commas_a_point_is_a_decimal_point():
    assert read('unit,mw,price,buses\nA,1,4.125,"1,2"\n').numbers("price").tolist() == [4.125]


def test_a_setting_never_overrules_the_file():
    assert read(prices("53.25"), decimal="comma").numbers("price").tolist() == [53.25]
    assert "ambiguous" in refusal(prices("53.25", "1,200"), decimal="comma").message


def test_a_column_has_one_decimal_mark_and_one_currency():
    assert refusal(prices("1.5", "2.5", "1,20")).position.line == 4
    assert "is in €" in refusal(prices("€1", "$2")).message


def test_a_users_column_follows_the_files_decimal_mark():
    table = read("unit;mw;price;Cap;share\nA;1,5;2;1.200;12,5%\n")
    assert (table.numbers("cap")[0], table.numbers("share")[0]) == (1200, 0.125)


def test_flags_are_read_in_their_usual_spellings():
    cells = ["yes", "NO", "TRUE", "False", "1", "0.0", "WAHR", ""]
    table = read("unit,mw,price,firm\n" + "".join(f"A,1,2,{cell}\n" for cell in cells))
    assert table.frame["firm"].tolist() == [True, False] * 4
    assert "true or false" in refusal("unit,mw,price,firm\nA,1,2,2\n").message


@pytest.mark.parametrize(
    "cell",
    [
        "2026-03-14 13:00",
        "2026/3/14 13:00",
        "14.03.2026 13:00",
        "14/03/2026 13:00",
        "14-03-2026 13.00",
        "3/14/26 1:00 PM",
        "14 Mar 2026 13:00",
        "14-Mar-26 13:00",
        "Saturday, March 14, 2026 1 pm",
        "2026年3月14日 13:00",
        "14.03.2026 13:00 - 14.03.2026 14:00",
    ],
)
def test_a_time_in_any_usual_spelling_becomes_iso(cell):
    assert read(periods(cell)).labels("period").tolist() == ["2026-03-14T13:00"]


@pytest.mark.parametrize(
    ("cell", "iso"),
    [
        ("14.03.2026", "2026-03-14"),
        ("3/14/2026 12:00:00 AM", "2026-03-14T00:00:00"),
        ("2026-03-14 13:00:00+01:00", "2026-03-14T13:00:00+01:00"),
        ("2026-03-14 13:00 UTC", "2026-03-14T13:00Z"),
        ("14.07.2026 13:00 CEST", "2026-07-14T13:00+02:00"),
        ("14.03.2026 13:00 GMT-5", "2026-03-14T13:00-05:00"),
    ],
)
def test_a_time_keeps_its_precision_and_offset(cell, iso):
    assert read(periods(cell)).labels("period").tolist() == [iso]


@pytest.mark.parametrize(
    "cell", ["007", "1.5", "H24Q4", "00-01", "13:00", "20260314T130000Z", "2026-03-14T13:00:00Z", "peak"]
)
def test_other_labels_of_periods_stay_as_written(cell):
    assert read(periods(cell)).labels("period").tolist() == [cell]


def test_day_and_month_are_told_apart_by_the_file_or_a_setting():
    assert read(periods("03/04/2026", "13/04/2026")).labels("period")[0] == "2026-04-03"
    assert read(periods("03/04/2026", "03/13/2026")).labels("period")[0] == "2026-03-04"
    assert read(periods("03/04/2026"), date_order="mdy").labels("period")[0] == "2026-03-04"
    for cells in (["03/04/2026"], ["03/04"], ["03/04/2026", "13/04/2026", "04/13/2026"]):
        assert "date_order" in refusal(periods(*cells)).hint


@pytest.mark.parametrize("cell", ["31/02/2026", "2026-13-01", "14.03.2026 25:00", "14.03.2026 13:00 IST"])
def test_a_time_that_cannot_be_is_refused(cell):
    assert "not a valid date" in refusal(periods(cell)).message


def test_serial_numbers_of_dates_draw_a_warning():
    assert "serial number" in read(periods("46095.5417", "46095.5833")).warnings[0].message


def test_tables_that_spell_times_differently_share_their_periods(market):
    result = market(
        "auction:",
        bids="unit,period,mw,price\nA,31.03.2026 23:00,9,10\nA,01.04.2026 00:00,9,20",
        demand="period,mw\n2026-04-01T00:00,5\n2026-03-31T23:00,5",
    ).run()
    assert result.tables["prices"][["period", "price"]].values.tolist() == [
        ["2026-03-31T23:00", 10],
        ["2026-04-01T00:00", 20],
    ]
