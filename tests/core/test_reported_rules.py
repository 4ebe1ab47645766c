"""`report: true` gives shadow prices that agree with moving each limit, and the values of expressions."""

import pytest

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


def test_sloped_steps_leave_shadow_prices_blank_and_say_so(market):
    text = "auction: {sloped_steps: true}\nconstraints: {cap: {expression: output <= 40, report: true}}"
    result = market(text, bids="unit,mw,price,price_to\nA,90,10,20\nB,90,30,", demand="mw\n50").run()
    assert column(result, "cap", "shadow_price") == [None, None]
    assert any("no shadow prices" in note for note in result.notes)
