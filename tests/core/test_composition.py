"""Includes, overrides, and changing rules by name."""

import pandas as pd
import pytest

import clearwatt
from clearwatt.testing import column

AUCTION = {"bids": "unit,mw,price\nA,100,10\nB,100,30", "demand": "mw\n150"}
BASE = """
variables: {x: {min: 0, max: 10}}
constraints: {cap: x <= 5}
criteria: {gain: {maximize: x}}
"""


@pytest.fixture
def including(tmp_path):
    def load(text, overrides=()):
        (tmp_path / "rules").mkdir(exist_ok=True)
        (tmp_path / "rules" / "base.yaml").write_text(BASE)
        (tmp_path / "market.yaml").write_text(f"include: [rules/base.yaml]\n{text}")
        return clearwatt.load(tmp_path, overrides)

    return load


@pytest.mark.parametrize(
    ("text", "overrides", "objective"),
    [
        ("", (), 5),
        ("constraints: {cap: x <= 7}", (), 7),
        ("constraints: {cap: false}", (), 10),
        ("constraints: {cap: {where: false}}", (), 10),
        ("criteria: {gain: {weight: 3}}", (), 15),
        ("criteria: {gain: {minimize: x + 1}}", (), 1),
        ("constraints: {cap: x <= 7}", ["constraints.cap=x <= 2"], 2),
        ("", ["constraints.cap.lazy=true"], 5),
        ("", {"variables.x.max": 4}, 4),
        ("constraints: {cap: {where: false}}", ["constraints.cap.expression=x <= 1"], 10),
    ],
)
def test_a_later_layer_changes_a_rule_by_name(including, text, overrides, objective):
    assert including(text, overrides).run().objective == objective


def test_an_included_file_finds_its_tables_beside_itself(tmp_path):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts" / "t.csv").write_text("item,size\na,4\n")
    (tmp_path / "parts" / "data.yaml").write_text("data: {t: {file: t.csv, index: item}}")
    (tmp_path / "market.yaml").write_text(
        "include: parts/data.yaml\ncriteria: {size: {maximize: sum(t.size)}}"
    )
    assert clearwatt.load(tmp_path).run().objective == 4


def test_an_include_of_itself_is_refused(tmp_path):
    (tmp_path / "market.yaml").write_text("include: [other.yaml]")
    (tmp_path / "other.yaml").write_text("include: [market.yaml]")
    with pytest.raises(clearwatt.InputError, match=r"other.yaml:1:11: `market.yaml` includes itself"):
        clearwatt.load(tmp_path)


def test_a_built_in_constraint_can_be_replaced(market):
    rule = "auction:\nconstraints:\n  balance: sum(demand.mw) + 10 <= sum(output, over=unit)"
    result = market(rule, **AUCTION).run()
    assert column(result, "dispatch", "mw") == [100, 60]
    assert column(result, "prices", "price") == [30]


def test_a_term_can_be_added_to_a_built_in_expression(market):
    text = "auction:\nexpressions:\n  unit_cost: {add: \"25 * output * (unit == 'A')\"}"
    assert column(market(text, **AUCTION).run(), "dispatch", "mw") == [50, 100]


def test_a_users_own_name_wins_and_leaves_the_built_in_one_alone(market):
    text = """
    auction:
    variables:
      sold: {min: 7, max: 7}
      prices: {min: 1, max: 1}
    constraints: {cap: "output['A'] <= 10 * sold"}
    """
    result = market(text, **AUCTION).run()
    assert column(result, "dispatch", "mw") == [70, 80]
    assert result.to_dict()["tables"]["prices"] == [{"value": 1}]
    assert "your `sold` is separate from the built-in `sold`" in result.warnings[0]


def test_tables_can_be_replaced_or_changed_in_place(market):
    loaded = market("auction:", **AUCTION)
    assert loaded.with_tables(demand=pd.DataFrame({"mw": [50]})).run().objective == 500
    assert loaded.run().objective == 2500
    loaded.tables["bids"].loc[1, "price"] = 40
    assert loaded.run().objective == 3000
    loaded.tables["demand"] = pd.DataFrame({"period": [1, 2], "mw": [10, 20]})
    assert loaded.with_settings({"auction.period_length": "30min"}).run().objective == 150


def test_a_replaced_table_is_checked_like_a_file(market):
    loaded = market("auction:", **AUCTION)
    loaded.tables["bids"] = pd.DataFrame({"unit": ["A", "B"], "mw": [1, -2], "price": [3, 4]})
    with pytest.raises(clearwatt.InputError, match=r"<DataFrame bids>:2:2: `mw` is -2"):
        loaded.run()


def test_a_snapshot_loads_with_no_disk(market):
    loaded = market("auction:", ["auction.period_length=2h"], **AUCTION)
    snapshot = loaded.snapshot()
    for path in loaded.paths:
        path.unlink()
    assert clearwatt.Market.restore(snapshot).run().objective == 5000


def test_with_periods_keeps_standing_rows_and_drops_other_periods(market):
    loaded = market("auction:", bids=AUCTION["bids"], demand="period,mw\n1,10\n2,20\n3,30")
    assert column(loaded.with_periods(["3", "2"]).run(), "dispatch", "mw", unit="A") == [20, 30]
