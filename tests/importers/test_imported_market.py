import pandas as pd
import pytest

import clearwatt
from clearwatt.api import Column, ImportedMarket, TableSchema, read_table, write_folder
from clearwatt.testing import column

BIDS = pd.DataFrame({"unit": ["A", "B"], "mw": [90, 90], "price": [10, 20]})
CAPS = """\
data:
  caps: {file: caps.csv, index: unit}
constraints:
  cap: output <= caps.mw * shares.share
"""


def test_rules_and_tables_of_ones_own_are_listed_once_and_bind(tmp_path):
    (tmp_path / "caps.yaml").write_text(CAPS)
    own = {"caps": "unit,mw\nA,80\nB,90\n", "shares": "unit,share\nA,0.5\nB,1\n"}
    tables = {"bids": BIDS, "demand": "mw\n100\n", **own}
    market = ImportedMarket(
        "", tables, "auction:", rules=[tmp_path / "caps.yaml"], indexes={"shares": "unit"}
    )
    write_folder(tmp_path / "out", market.files())
    assert "caps.csv" not in market.files()["market.yaml"]
    assert column(clearwatt.load(tmp_path / "out").run(), "dispatch", "mw") == [40, 60]


@pytest.mark.parametrize("line_end", ["\n", "\r", "\x85", "\u2028"])
def test_a_note_stays_a_comment(line_end):
    text = ImportedMarket("A day.", {"bids": BIDS}, "auction:", [f"a{line_end}zones:"]).files()["market.yaml"]
    assert text.splitlines() == ["# A day.", "# a zones:", "data:", "  bids: bids.csv", "auction:"]


@pytest.mark.parametrize(("most", "lines"), [(None, [2, 4]), (1, [2])])
def test_a_table_refuses_just_its_wrong_rows(most, lines):
    table = read_table(b"mw\n-1\n2\n-3\n", "day.csv", TableSchema("day", (Column("mw"),)))
    table.refuse(table.numbers("mw") > 5, "mw", "too much", most=most)
    with pytest.raises(clearwatt.InputError) as caught:
        table.refuse(table.numbers("mw") < 0, "mw", "negative", most=most)
    assert [mistake.position.line for mistake in caught.value.mistakes] == lines
