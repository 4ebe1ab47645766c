"""Physical units."""

import pytest

import clearwatt
from clearwatt._language.measures import parse_measure

MARKET = """
data:
  units: {file: units.csv, measured_in: {co2: t/MWh}}
  bids: bids.csv
auction:
parameters:
  budget: {value: 500, measured_in: t}
  hours: {value: 1, measured_in: h}
variables:
  level: {over: [unit, period], measured_in: MWh}
"""
TABLES = {"units": "unit,co2,other\nA,1,2", "bids": "unit,mw,price\nA,1,1"}


def compiled(market, rule):
    return market(f'{MARKET}constraints: {{c: "{rule}"}}', **TABLES).compile()


@pytest.mark.parametrize(
    ("one", "two"), [("MWh", "h*MW"), ("EUR/MWh", "money/MW/h"), ("MW/MW", "1"), ("h^2", "h*h")]
)
def test_spellings_of_one_unit_are_equal(one, two):
    assert parse_measure(one) == parse_measure(two) != parse_measure("kWh")


@pytest.mark.parametrize(
    "rule",
    [
        "level == previous(level, start=0) + hours * output",
        "sum(units.co2 * output * hours) <= budget",
        "units.other * output <= budget",
        "level <= 100",
    ],
)
def test_units_that_agree_or_are_not_declared_pass(market, rule):
    assert compiled(market, rule).evaluator.warnings == []


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ("level == previous(level, start=0) + output", "mixes MWh with MW"),
        ("sum(units.co2 * output) <= budget", "mixes t/h with t"),
        ("level <= if(units.co2 > 0, budget, 0)", "mixes MWh with t"),
    ],
)
def test_units_that_clash_are_refused(market, rule, message):
    with pytest.raises(clearwatt.InputError, match=rf"market.yaml:\d+:\d+: this {message}"):
        compiled(market, rule)


def test_a_clash_that_a_bare_number_may_explain_is_only_a_warning(market):
    assert "mixes MWh with MW" in compiled(market, "level == 0.25 * output").evaluator.warnings[0].message


def test_a_unit_that_cannot_be_read_is_refused(market):
    with pytest.raises(clearwatt.InputError, match="not a physical unit"):
        market("variables: {x: {min: 0, measured_in: MW per}}").compile()
