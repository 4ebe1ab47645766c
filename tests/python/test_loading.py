"""Markets that are given as Python data."""

import math
import pickle
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import clearwatt
from clearwatt import InputError
from clearwatt.testing import column

BIDS = pd.DataFrame({"unit": ["A", "B"], "mw": [60, 100], "price": [10, 30]})
DEMAND = pd.DataFrame({"period": [1, 2], "mw": [50, 100]})
PLANTS = pd.DataFrame({"plant": ["x", "y", "z"], "mw": [60, 50, 100], "cost": [5, 4, 11]})
CHOICE = {
    "variables": {"built": {"over": "plant", "type": "binary"}},
    "constraints": {"enough": "sum(plants.mw * built) >= 100"},
    "criteria": {"cost": {"minimize": "sum(plants.cost * built)"}},
}


def refusal(*arguments, **keywords):
    with pytest.raises(InputError) as caught:
        clearwatt.load(*arguments, **keywords).check()
    return str(caught.value)


def test_a_mapping_gives_what_the_same_files_give(market, tmp_path, monkeypatch):
    tables = {"bids": BIDS.to_csv(index=False), "demand": DEMAND.to_csv(index=False)}
    filed = market("auction: {period_length: 30min, shortage_price: 900}", **tables)
    auction = {"period_length": timedelta(minutes=30), "shortage_price": np.float64(900)}
    given = {"auction": auction, "data": {"bids": BIDS, "demand": DEMAND}}
    loaded = clearwatt.load(given)
    assert (loaded.run().to_dict(), loaded.paths) == (filed.run().to_dict(), [])
    assert given["data"]["bids"] is BIDS
    monkeypatch.chdir(filed.paths[0].parent)
    mixed = clearwatt.load({"auction": auction, "data": {"bids": "bids.csv"}}, tables={"demand": DEMAND})
    assert (mixed.run().objective, mixed.paths) == (1150, [filed.paths[0].with_name("bids.csv")])


@pytest.mark.parametrize(
    ("data", "tables"),
    [
        ({"plants": PLANTS.set_index("plant")}, {}),
        ({"plants": {"file": PLANTS, "index": "plant"}}, {}),
        ({"plants": {"index": "plant"}}, {"plants": PLANTS}),
        ({}, {"plants": PLANTS.set_index("plant")}),
    ],
)
def test_a_table_of_ones_own_may_be_given_in_any_way_and_outlives_changes(data, tables):
    market = clearwatt.load({**CHOICE, "data": data}, tables=tables)
    assert column(market.run(), "built", "value") == [1, 1, 0]
    changed = pickle.loads(pickle.dumps(market.with_settings({"solver.gap": 0})))
    changed.tables["plants"].loc[changed.tables["plants"]["cost"] == 11, "cost"] = 8
    assert (changed.run().objective, market.run().objective) == (8, 9)


def test_a_table_of_ones_own_joins_a_market_file(market):
    loaded = market("auction:\nconstraints: {cap: output <= caps.mw}", bids=BIDS.to_csv(index=False))
    caps = pd.DataFrame({"mw": [20, 70, 100, 100]}, pd.MultiIndex.from_product([["A", "B"], [1, 2]]))
    result = loaded.with_tables(demand=DEMAND, caps=caps.rename_axis(["unit", "period"])).run()
    assert column(result, "dispatch", "mw", unit="A") == [20, 60]


def test_a_frame_that_changes_between_runs_is_read_again():
    demand = DEMAND.set_index("period")
    market = clearwatt.load({"auction": {}}, tables={"bids": BIDS, "demand": demand})
    assert market.run().objective == 2300
    demand.loc[1, "mw"] = 10
    demand.index = pd.Index([3, 4], name="period")
    assert column(market.run(), "dispatch", "mw", unit="A", period="3") == [10]


def test_values_keep_their_types():
    rules = {"parameters": {"top": math.inf, "tiny": 1e-7}, "variables": {"x": {"min": "tiny", "max": "top"}}}
    market = clearwatt.load({**rules, "criteria": {"c": {"minimize": "1e7 * x", "description": "no: '#\n"}}})
    assert market.run().objective == pytest.approx(1)


@pytest.mark.parametrize(
    ("given", "tables", "said"),
    [
        ({"auction": {"pricng": "uniform"}}, {}, "<market>:2:3: unknown key `pricng`"),
        ({"auction": {}}, {"bids": BIDS, "demnd": DEMAND.set_index("period")}, "did you mean `demand`?"),
        ({"auction": {}, "data": {"demnd": DEMAND.set_index("period")}}, {}, "did you mean `demand`?"),
        ({"auction": {}}, {"lines": PLANTS.set_index("plant")}, "belongs to the `network` section"),
        ({"auction": {}, "data": {"lines": PLANTS.set_index("plant")}}, {}, "belongs to the `network`"),
        (
            {"auction": {}, "data": {"bids": BIDS.assign(mw=[1, "x"])}},
            {},
            "<DataFrame bids>:2:2: `mw` is `x`",
        ),
        ({"auction": {}, "data": {"bids": BIDS["mw"]}}, {}, "must be a DataFrame, not Series"),
        (CHOICE, {"plants": PLANTS}, "set_index(COLUMN)"),
        ({"parameters": {"cost": PLANTS}}, {}, "`parameters.cost` cannot be a DataFrame"),
        (BIDS, {}, "a market is a path or a mapping, not DataFrame"),
    ],
)
def test_a_mistake_is_named(given, tables, said):
    assert said in refusal(given, tables=tables)


def test_a_mapping_that_holds_itself_is_refused():
    loop = {}
    loop["auction"] = loop
    assert "nested more than" in refusal(loop)


def test_dir_lists_the_public_names():
    assert dir(clearwatt) == sorted([*clearwatt.__all__, "__version__"])


HOURS = pd.date_range("2026-01-01", periods=2, freq="h")
INDEXES = {
    "times": HOURS,
    "periods": HOURS.to_period(),
    "text": HOURS.astype(str),
    "times of day": pd.Index(["00:00", "01:00"]),
    "intervals": pd.interval_range(HOURS[0], periods=2, freq="h"),
}


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_an_index_of_times_needs_no_name_in_any_table(index):
    tables = {"demand": pd.DataFrame({"mw": [50, 100]}, index), "sun": pd.DataFrame({"mw": [20, 60]}, index)}
    rules = {"weather": "output['A'] <= sun.mw"}
    result = clearwatt.load({"auction": {}, "data": {"bids": BIDS, **tables}, "constraints": rules}).run()
    assert (column(result, "dispatch", "mw", unit="A"), result.warnings) == ([20, 60], ())


def test_an_index_of_half_hours_is_settled_in_half_hours():
    demand = pd.DataFrame({"mw": [50, 100]}, pd.interval_range(HOURS[0], periods=2, freq="30min"))
    result = clearwatt.load({"auction": {}, "data": {"bids": BIDS, "demand": demand}}).run()
    assert result.objective == (500 + 1800) / 2
    assert list(result.table("prices").period) == list(demand.index.left)


def test_an_index_of_days_joins_a_column_of_their_times():
    days = pd.DatetimeIndex(["2026-01-01", "2026-01-01", "2026-01-02"])
    demand = pd.DataFrame({"time": ["00:00", "01:00", "00:00"], "mw": 5}, days)
    result = clearwatt.load({"auction": {}, "data": {"bids": BIDS, "demand": demand}}).run()
    assert list(result.table("prices").period) == [*HOURS, days[-1]]


def test_an_index_that_is_left_out_draws_a_warning():
    demand = pd.DataFrame({"mw": [50, 100]}, ["night", "day"])
    result = clearwatt.load({"auction": {}, "data": {"bids": BIDS, "demand": demand}}).run()
    assert "<DataFrame demand>:1:1: this column has no name, so it is left out" in result.warnings


def test_markets_from_one_mapping_share_no_table():
    bids = BIDS.copy()
    first, second = (clearwatt.load({"auction": {}, "data": {"bids": bids, "demand": DEMAND}}) for _ in "12")
    first.tables["bids"].loc[1, "price"] = 40
    assert (first.run().objective, second.run().objective) == (2700, 2300)
    assert bids.equals(BIDS)
