import io
import json
import pickle
from decimal import Decimal

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from clearwatt import InputError
from clearwatt.api import table_of_frame
from reading.samples import BIDS, EXPECTED, HEADER, ROWS, pointed_at, read, refusal, values

LAYOUTS = {
    "records": lambda frame: frame.to_json(orient="records", indent=2),
    "lines": lambda frame: frame.to_json(orient="records", lines=True),
    "split": lambda frame: frame.to_json(orient="split"),
    "table": lambda frame: frame.to_json(orient="table", index=False),
    "columns by row": lambda frame: frame.to_json(),
    "columns": lambda frame: json.dumps(frame.to_dict("list")),
    "under its name": lambda frame: json.dumps({"bids": frame.to_dict("records")}),
    "lists": lambda frame: json.dumps([list(frame), *frame.values.tolist()]),
}


def parquet(columns, **options):
    content = io.BytesIO()
    pq.write_table(pa.table(columns), content, **options)
    return content.getvalue()


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_json_layout_gives_the_clean_values_and_points_at_its_cells(layout):
    table = read(LAYOUTS[layout](pd.DataFrame(EXPECTED)), "bids.json")
    assert (values(table), table.warnings) == (EXPECTED, ())
    assert pickle.loads(pickle.dumps(table)).position(1, "mw") == table.position(1, "mw")
    wrong = LAYOUTS[layout](pd.DataFrame(EXPECTED | {"price": [1, "cheap", 3]}))
    assert pointed_at(refusal(wrong, "bids.json")).startswith('"cheap"')


def test_json_may_leave_out_keys_and_rows():
    table = read('[{"unit": 7, "mw": "1.5", "price": 2, "side": null, "firm": true}, {}]', "bids.json")
    assert table.frame[[*HEADER, "firm"]].values.tolist() == [["7", "sell", 1.5, 2, True]]
    assert len(read("[]", "bids.json")) == len(read('{"bids": []}', "bids.json")) == 0


def test_json_outside_the_table_is_not_left_out_silently():
    content = json.dumps({"period": 3, "bids": [dict(zip(HEADER, ROWS[0], strict=True))]})
    assert pointed_at(read(content, "bids.json").warnings[0]).startswith('"period"')


@pytest.mark.parametrize(
    ("content", "said", "at"),
    [
        ('[{"unit": "A", "price": 1, "price": 2}]', "twice", '"price": 2}]'),
        ('[{"unit": "A", "mw": [1], "price": 2}]', "one value", '[1], "price": 2}]'),
        ('[{"unit": "A"},]', "remove the comma", "]"),
        ('[{"unit": "A"}, 5]', "must be an object", "5]"),
        ('[{"unit": "A", "mw": 1', "cut short", ""),
        ('{"unit": ["A"], "mw": [1, 2]}', "has 2 cells", "[1, 2]}"),
    ],
)
def test_unfit_json_is_refused_at_its_place(content, said, at):
    mistake = refusal(content, "bids.json")
    assert (said in str(mistake), pointed_at(mistake)) == (True, at)


def test_json_nesting_is_limited():
    assert "limit of 20 deep" in refusal("[" * 100_000, "bids.json").message


def test_parquet_types_give_the_clean_values():
    columns = EXPECTED | {
        "side": pa.array(EXPECTED["side"]).dictionary_encode(),
        "price": [Decimal(str(price)) for price in EXPECTED["price"]],
        "period": pd.date_range("2026-03-29 01:00", periods=3, freq="h", tz="Europe/Madrid"),
        "co2": pa.array([0.1, None, 2], pa.float32()),
    }
    table = read(parquet(columns, row_group_size=2), "bids.parquet")
    assert values(table) == EXPECTED
    assert table.labels("period")[:2].tolist() == ["2026-03-29T01:00:00+01:00", "2026-03-29T03:00:00+02:00"]
    assert table.labels("co2").tolist() == ["0.1", "", "2"]


def test_a_parquet_cell_is_pointed_at():
    mistake = refusal(parquet(EXPECTED | {"mw": [1.0, -2.0, 3.0]}), "bids.parquet")
    assert (str(mistake.position), pointed_at(mistake)) == ("bids.parquet:2:3", "-2 | -4.125")


def test_unfit_parquet_is_refused():
    assert "damaged" in refusal(parquet(EXPECTED)[:-20], "bids.parquet").message
    assert "holds lists" in refusal(parquet({"unit": [[1]]}), "bids.parquet").message
    assert "5,000,000 rows" in refusal(parquet({"unit": pa.nulls(5_000_001)}), "bids.parquet").message
    packed = parquet({"unit": ["x" * 11_000_000]}, compression="zstd")
    assert "unpacks to more" in refusal(packed, "bids.parquet", max_rows=10).message


def test_a_dataframe_is_read_like_a_file():
    frame = pd.DataFrame(EXPECTED).rename(columns=str.upper).set_index("UNIT")
    assert values(table_of_frame(frame, BIDS)) == EXPECTED
    with pytest.raises(InputError, match="holds lists"):
        table_of_frame(frame.assign(note=[[1], [2], [3]]), BIDS)
