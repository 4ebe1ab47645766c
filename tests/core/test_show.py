"""`clearwatt show` gives the same model back in each form."""

import highspy
import pytest
from hypothesis import given
from hypothesis import strategies as st

import clearwatt
from clearwatt._authoring.printing import Printer
from clearwatt._document.nodes import Node
from clearwatt._errors import Position
from clearwatt._language.parser import parse
from clearwatt.testing import run_command, write_market

MODEL = """
data: {plants: {file: plants.csv, index: plant}}
parameters: {need: 25}
variables:
  x: {over: plant, min: -1, max: plants.size}
  on: {over: plant, type: binary}
constraints:
  enough: {expression: sum(x) >= need, lazy: true, description: "At least: 25 # MW"}
  band: 0 <= x <= plants.size * on
criteria:
  cost: {minimize: "sum(plants.price * x + if(plant == 'A 1', 3, 2) * on) - (1 - 8)"}
"""
PLANTS = "plant,size,price\nA 1,10,1\nA_1,20,2\nC,40,3"
COST = 10 + 2 * 15 + 3 + 2 + 7


def test_the_yaml_is_a_model_with_the_same_optimum(tmp_path):
    shown = run_command("show", write_market(tmp_path, MODEL, plants=PLANTS)).out
    again = write_market(tmp_path / "again", MODEL.splitlines()[1] + "\n" + shown, plants=PLANTS)
    assert clearwatt.load(again).run().objective == COST


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_an_export_solves_to_the_same_optimum(tmp_path, name):
    assert (
        run_command("show", write_market(tmp_path, MODEL, plants=PLANTS), "--out", tmp_path / name).code == 0
    )
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(tmp_path / name))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(COST)
    assert "x(C)" in (tmp_path / name).read_text()


def test_each_rule_has_its_origin(tmp_path):
    text = "auction:\nconstraints:\n  cap: output <= 5\n  output_is_sold: false"
    path = write_market(tmp_path, text, bids="unit,mw,price\nA,1,1")
    shown = run_command("show", path, "--set", "criteria.bid_cost.weight=2").out
    assert f"cap:  # {path}:3" in shown
    assert "balance:  # clearwatt_auction/mathematics/auction.yaml:" in shown
    assert "changed by --set" in shown
    assert "`output_is_sold` is switched off" in shown


def test_latex_has_the_formulas_and_escapes_users_text(tmp_path):
    shown = run_command("show", write_market(tmp_path, MODEL, plants=PLANTS), "--format", "latex").out
    assert (
        r"0 \le \textit{x} \le \textit{plants.size} \cdot \textit{on}\quad \forall\, \textit{plant}" in shown
    )
    assert r"25 \# MW" in shown


def test_latex_is_written_when_a_plugin_leaves_a_rule_out(tmp_path):
    text = "auction:\ncommitment:\nconstraints: {max_output: false}"
    tables = {"bids": "unit,mw,price\nA,50,10\nA,50,20", "units": "unit,min_mw\nA,10", "demand": "mw\n60"}
    run = run_command("show", write_market(tmp_path, text, **tables), "--format", "latex")
    assert run.code == 0, run.err
    assert r"step\_needs\_online" in run.out


def shape(node):
    own = {
        key: value for key, value in vars(node).items() if key in ("operator", "operators", "name", "value")
    }
    return type(node).__name__, own, [shape(child) for child in node.children()]


OPERATORS = st.sampled_from(["+", "-", "*", "/", "**", "and", "or", "<=", "=="])
EXPRESSIONS = st.recursive(
    st.sampled_from(["a", "2", "t.c", "'x'"]),
    lambda inner: (
        st.builds("({}) {} ({})".format, inner, OPERATORS, inner)
        | st.builds(
            str.format,
            st.sampled_from(["-({})", "not ({})", "f({}, k=1)", "({})[s=1]", "({}) in [1]"]),
            inner,
        )
    ),
    max_leaves=8,
)


@given(EXPRESSIONS)
def test_a_printed_expression_parses_to_the_same_tree(text):
    tree = parse(Node(text, Position("test")))
    assert shape(parse(Node(Printer().text(tree), Position("test")))) == shape(tree)
