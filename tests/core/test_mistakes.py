"""Each mistake exits with 2, and gives its file, line, column and cause."""

import re

import pytest

from clearwatt.testing import run_command, write_market

HEAD = "data:\n  t: {file: t.csv, index: item}\nvariables:\n  x: {over: item, min: 0, max: 1}\n"
TABLE = "item,size,kind,gap\na,1,big,1\nb,2,small,"


def refusal(folder, text, *arguments, **tables):
    done = run_command("run", write_market(folder, text, **tables), *arguments)
    assert (done.code, done.out) == (2, "")
    assert "Traceback" not in done.err
    return done.err


def pointed_at(message):
    """The text from the first caret on."""
    line, caret = re.search(r"\n(.*)\n( *)\^", message).groups()
    return line[len(caret) :]


@pytest.mark.parametrize(
    ("text", "points_at", "says"),
    [
        ("constrains: {}", "constrains", "did you mean `constraints`?"),
        ("solver: {gapp: 1}", "gapp", "did you mean `gap`?"),
        ("solver: {gap: -1}", "-1", "greater than or equal to 0"),
        ("solver: {time_limit: soon}", "soon", "length of time"),
        ("pricing: uniform", "pricing", "it belongs under `auction`"),
        ("solver: {gap: 1%}", "1%", "must be a number"),
        ("constraints:\n  c: x <= min(1,000)", "1,000", "one number or two"),
        ("constraints:\n  c: x[a] <= 1", "a]", "a label needs quotes"),
        ("constraints:\n  - x <= 1", "- x", "with no `-`"),
        ("method: optimise", "optimise", "did you mean `optimize`?"),
        ("constraints:\n  c: x <= t.sise", "t.sise", "did you mean `size`?"),
        ("constraints:\n  c: x <= size", "size", "did you mean `t.size`?"),
        ("constraints:\n  c: summ(x) <= 1", "summ", "did you mean `sum`?"),
        ("constraints:\n  c: sum(x, over=items) <= 1", "items", "did you mean `item`?"),
        ("constraints:\n  c: sum(x, along=item) <= 1", "sum", "it takes (value, over, by)"),
        ("constraints:\n  c: sum(sum(x), over=item) <= 1", "sum(sum", "not over `item`"),
        ("constraints:\n  c: x * x <= 1", "* x", "product of two variables"),
        ("constraints:\n  c: 1 / x <= 1", "/ x", "only a criterion can be a ratio"),
        ("constraints:\n  c: sqrt(x) <= 1", "sqrt", "must be data"),
        ("constraints:\n  c: abs(x) >= 1", "abs", "only be minimised or limited from above, unlike in `c`"),
        ("constraints:\n  c: max(x, 0) == 1", "max", "`piecewise` may be used in any way"),
        ("constraints:\n  c: abs(max(x, 0) - 1) <= 1", "max", "unlike in `c.abs`"),
        ("criteria:\n  c: {minimize: min(x)}", "min(x)", "only be maximised"),
        ("constraints:\n  c: piecewise(x, [0, 1], [0, 1, 2]) <= 1", "piecewise", "same number of points"),
        ("constraints:\n  c: piecewise(x, [0, 0], [0, 1]) <= 1", "piecewise", "two values at 0"),
        ("constraints:\n  c: piecewise(x, t.size, t.size) <= 1", "piecewise", "run along one set"),
        ("constraints:\n  c: piecewise(sum(x), t.size, t.gap) <= 1", "piecewise", "two finite numbers"),
        ("constraints:\n  c: max(x, t.gap) <= 1", "c:", "at item b"),
        ("constraints:\n  c: x < 1", "< 1", "limits are inclusive"),
        ("constraints:\n  c: x = 1", "= 1", "write `==`"),
        ("constraints:\n  c: 2 x <= 1", "x <= 1", "`*` missing"),
        ("constraints:\n  c: x + 1", "+ 1", "not a comparison"),
        ("constraints:\n  c: x['z'] <= 1", "'z'", "not in the set `item`"),
        ("constraints:\n  c: >-\n    x\n    <= 1 + y", "y", "unknown name `y`"),
        ('constraints:\n  c: "x <=   y"', 'y"', "unknown name `y`"),
        ("constraints:\n  c: {expression: x <= 1, where: x > 0}", "> 0", "must be data"),
        ("constraints:\n  c: {expression: x <= 1, lazzy: true}", "lazzy", "did you mean `lazy`?"),
        ("constraints:\n  c: {expression: sum(x, over=item) <= 1}", "over=item", "put quotes"),
        ("constraints:\n  c: false", "c:", "no rule `c` to switch off"),
        ("constraints:\n  c: x <= 1\n  c: x <= 2", "c: x <= 2", "given twice"),
        ("constraints:\n  c: previous(x, 1, over=item, cyclic=true) <= 1", "previous", "has no `start`"),
        ("constraints:\n  c: x / 0 <= 1", "c:", "do not divide by zero"),
        ("constraints:\n  c: x <= 1e25", "c:", "too large"),
        ("constraints:\n  c: window(x, 1.5, over=item) <= 1", "window", "whole number"),
        ("expressions:\n  a: b\n  b: a", "a: b", "defined through itself"),
        ("expressions:\n  x: 1", "x: 1", "already under `variables`"),
        ("parameters:\n  p: 2 * x", "p:", "holds variables"),
        ("criteria:\n  c: {minimize: x}", "x}", "put `sum(...)` around it"),
        ("criteria:\n  c: {minimise: sum(x)}", "minimise", "did you mean `minimize`?"),
        ("criteria:\n  c: {minimize: sum(x), weight: -1}", "-1", "negative"),
        ("criteria:\n  c: {minimize: sum(x), weight: [2, 1]}", "[2", "reversed"),
        ("criteria:\n  c: {minimize: sum(x), weight: [1, 2]}", "[1", "method: interval"),
        ("criteria:\n  c: {minimize: sum(x)}\n  d: {maximize: sum(x)}", "c:", "no criterion has a weight"),
        ("  y: {over: item, min: t.size, max: 1}", "y:", "at item b"),
        ("  y: {max: t.size}", "t.size", "over `item`, but `y` is not"),
        ("  y: {type: bool}", "bool", "`binary`"),
    ],
)
def test_a_mistake_in_the_market_file_is_pointed_at(tmp_path, text, points_at, says):
    message = refusal(tmp_path, HEAD + text, t=TABLE)
    assert re.search(r"market\.yaml:\d+:\d+: ", message)
    assert pointed_at(message).startswith(points_at)
    assert says in message


def test_text_used_as_a_number_is_pointed_at_in_its_table(tmp_path):
    message = refusal(tmp_path, HEAD + "constraints: {c: x <= t.kind}", t=TABLE)
    assert "t.csv:2:5: `kind` is `big`, not a number" in message


@pytest.mark.parametrize("rule", ["x <= t.gap", "t.gap * x <= 1", "{expression: x <= 1, where: t.gap > 0}"])
def test_a_blank_never_drops_a_row_silently(tmp_path, rule):
    message = refusal(tmp_path, HEAD + f"constraints:\n  c: {rule}", t=TABLE)
    assert "at item b" in message
    assert "t.csv:3:11: `gap` is blank" in message


def test_an_override_is_pointed_at(tmp_path):
    message = refusal(tmp_path, HEAD, "--set", "solver.gapp=0", t=TABLE)
    assert pointed_at(message) == "gapp=0"


def test_a_table_with_no_index_that_is_nearly_standard_gets_a_suggestion(tmp_path):
    assert "did you mean `bids`?" in refusal(tmp_path, "auction:", bid="unit,mw,price\nA,1,1")


def test_a_missing_file_gets_a_suggestion(tmp_path):
    message = refusal(tmp_path, "auction:\ndata: {bids: bid.csv}", bids="unit,mw,price\nA,1,1")
    assert pointed_at(message).startswith("bid.csv")
    assert "did you mean `bids.csv`?" in message


def test_an_unknown_unit_is_refused_by_row(tmp_path):
    message = refusal(tmp_path, "auction:", units="unit\nalpha", bids="unit,mw,price\nalpha,1,1\nalpah,1,1")
    assert "bids.csv:3:1: unit `alpah` is not in the table `units`" in message
    assert "did you mean `alpha`?" in message


def test_mistakes_in_settings_tables_and_rules_are_reported_together(tmp_path):
    text = """
    auction: {shortage_prize: 1}
    constraints:
      a: outptu <= 1
      b: output <
      c: output * output <= 1
    """
    path = write_market(tmp_path, text, bids="unit,mw,price\nA,x,1\nA,1,", demand="mw\nlots")
    done = run_command("check", path)
    assert done.code == 2
    for expected in (
        "shortage_prize",
        "bids.csv:2:3",
        "bids.csv:3:5",
        "demand.csv:2:1",
        "outptu",
        "ends too early",
        "product of two",
    ):
        assert expected in done.err


def test_a_comparison_with_a_label_that_does_not_exist_draws_a_warning(market):
    result = market(HEAD + "constraints:\n  c: {expression: x <= 0, where: t.kind == 'bigg'}", t=TABLE).run()
    assert "no kind is `bigg` (did you mean `big`?)" in result.warnings[0]


def test_an_empty_market_is_refused_and_not_optimal(tmp_path):
    assert "nothing to decide" in refusal(tmp_path, "")
