"""`report: true` gives shadow prices that agree with moving each limit, and the values of expressions."""

import numpy as np
import pandas as pd
import pytest

import clearwatt
from clearwatt.testing import column

MODEL = """
data: {plants: {file: plants.csv, index: plant}}
parameters: {cap: 60, load: 100, most: 80}
variables:
  made: {over: plant}
expressions:
  emissions: {expression: sum(plants.co2 * made), report: true}
  spread: {expression: max(made) - min(made), report: true}
constraints:
  size: {expression: 0 <= made <= most, report: true}
  enough: {expression: sum(made) == load, report: true}
  co2: {expression: emissions <= cap, report: true, lazy: true}
"""
PLANTS = "plant,cost,co2\ncoal,20,1\ngas,50,0.25"
AUCTION = {"bids": "unit,mw,price\nA,50,10\nB,50,30", "demand": "mw\n50"}


@pytest.mark.parametrize("aim", ["minimize: sum(plants.cost * made)", "maximize: -sum(plants.cost * made)"])
def test_a_shadow_price_is_the_change_for_one_more_on_the_right(market, aim):
    model = market(MODEL + f"criteria: {{money: {{{aim}}}}}", plants=PLANTS)
    result = model.run()
    for rule, change in {"co2": "parameters.cap=61", "enough": "parameters.load=101"}.items():
        moved = model.with_settings([change]).run().objective - result.objective
        assert column(result, rule, "shadow_price") == pytest.approx([moved])
    assert column(result, "size", "slack", comparison=2) == pytest.approx([100 / 3, 80 / 3])
    assert column(result, "emissions", "value") == [60]
    assert column(result, "spread", "value") == pytest.approx([20 / 3])


def test_a_built_in_rule_stays_as_it_is_and_has_the_least_of_its_prices(market):
    model = market(
        "auction:\nconstraints: {balance: {report: true}}\nexpressions: {sold: {report: true}}", **AUCTION
    )
    result = model.run()
    assert result.to_dict()["tables"]["balance"] == [{"period": "1", "slack": 0, "shadow_price": 10}]
    assert column(result, "sold", "value") == [50, 0]
    assert (model.inputs().altered_rules, result.warnings) == (frozenset(), ())


def test_whole_numbers_are_fixed_and_a_limit_that_only_just_binds_has_no_price(market):
    text = """
    variables: {x: {min: 0, max: 4}, y: {min: 0}, n: {type: integer}}
    constraints:
      twice: {expression: x <= 4, report: true}
      room: {expression: y + n <= 3.5, report: true}
    criteria: {gain: {maximize: x + y + 2 * n}}
    """
    result = market(text).run()
    assert (column(result, "twice", "shadow_price"), column(result, "room", "shadow_price")) == ([0], [1])


def test_sloped_steps_have_shadow_prices_under_marginal_pricing_alone(market):
    text = "auction: {sloped_steps: true}\nconstraints: {cap: {expression: output <= 45, report: true}}"
    model = market(text, bids="unit,mw,price,price_to\nA,90,10,20\nB,90,30,", demand="mw\n50")
    assert column(model.run(), "cap", "shadow_price") == pytest.approx([15 - 30, 0])
    result = model.with_settings(["auction.pricing=pay_as_bid"]).run()
    assert column(result, "cap", "shadow_price") == [None, None]
    assert any("no shadow prices" in note for note in result.notes)


@pytest.mark.parametrize("seed", range(24))
def test_shadow_prices_and_published_prices_together_support_every_award(seed):
    """Round numbers make the prices of energy, reserve and both rules trade off against each other."""
    random, units = np.random.default_rng(seed), list("abcd")
    energy = pd.DataFrame({"unit": units, "mw": 50, "price": random.choice(np.arange(0, 90, 10), 4, False)})
    fast = pd.DataFrame({"unit": units, "mw": 20, "price": random.choice(np.arange(1, 9), 4, False)})
    bids = pd.concat([energy.assign(product="energy"), fast.assign(product="fast")], ignore_index=True)
    dearest, last = units[energy.price.argmax()], units[fast.price.argmax()]
    floor, least = random.choice([10, 20]), random.choice([5, 10])
    rules = {
        "floor": f"output['{dearest}'] >= {floor}",
        "least": f"sum(accepted * (bids.product == 'fast' and bids.unit == '{last}')) >= {least}",
    }
    settings = {"price_choice": random.choice(["least", "midpoint"]), "period_length": "30min"}
    data = {
        "bids": bids,
        "demand": pd.DataFrame({"mw": [floor + 50 * random.integers(1, 3)]}),
        "reserve_requirements": pd.DataFrame({"product": ["fast"], "mw": [least + 20]}),
    }
    result = clearwatt.load(
        {
            "auction": settings,
            "reserves": {"products": {"fast": {"direction": "up"}}},
            "data": data | {"units": pd.DataFrame({"unit": units, "max_mw": 500})},
            "constraints": {name: {"expression": rule, "report": True} for name, rule in rules.items()},
        }
    ).run()
    prices = dict(zip(*(column(result, "prices", name) for name in ("product", "price")), strict=True))
    extra = {
        key: 2 * column(result, rule, "shadow_price")[0]
        for key, rule in {(dearest, "energy"): "floor", (last, "fast"): "least"}.items()
    }
    for step in result.tables["awards"].itertuples():
        margin = prices[step.product] + extra.get((step.unit, step.product), 0) - step.price
        assert margin >= -1e-6 or step.accepted_mw == 0
        assert margin <= 1e-6 or step.accepted_mw == step.mw


def test_a_set_that_is_named_like_a_column_of_the_result_keeps_its_labels(market):
    text = """
    data: {grades: {file: grades.csv, index: [value, slack]}}
    variables: {x: {over: [value, slack]}}
    constraints: {enough: {expression: x >= grades.least, report: true}}
    criteria: {total: {minimize: sum(x)}}
    """
    tables = market(text, grades="value,slack,least\nlow,a,5").run().to_dict()["tables"]
    assert tables["x"] == [{"value_": "low", "slack": "a", "value": 5}]
    assert tables["enough"] == [{"value": "low", "slack_": "a", "slack": 0, "shadow_price": 1}]
