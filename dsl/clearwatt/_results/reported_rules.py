"""The tables of the rules that are marked `report: true`."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from clearwatt._compiler.parts import Constraint
from clearwatt._compiler.values import Floats, Labels, Linear, Ratio, as_terms, widened
from clearwatt._language.declarations import NamedExpression
from clearwatt._results.outcome import Outcome, grid_table
from clearwatt._results.result import Result, tidy
from clearwatt._solving.duals import OptimalDuals
from clearwatt._solving.limits import RESIDUE
from clearwatt._solving.program import Program

_PRICE_DECIMALS = 8
_APART = "The shadow prices support the solution, but the search for those that go with its prices failed."


def report_rules(outcome: Outcome, result: Result) -> Result:
    problem, tables = outcome.problem, {}
    for key, symbol in problem.definition.symbols.items():
        if isinstance(symbol, NamedExpression) and symbol.report:
            tables[symbol.name] = _expression_table(outcome, key)
    # A plugin may have left out a rule that others imply.
    rules = {
        name: [problem.constraints[part] for part in rule.part_names if part in problem.constraints]
        for name, rule in problem.definition.constraints.items()
        if rule.report
    }
    every = [part for parts in rules.values() for part in parts]
    found, notes = _shadow_prices(outcome, every) if every else (np.zeros(0), [])
    prices = iter(np.split(found, np.cumsum([len(part.cells) for part in every])))
    for name, parts in rules.items():
        frames = [
            _constraint_table(outcome, part, next(prices), {"comparison": number} if len(parts) > 1 else {})
            for number, part in enumerate(parts, 1)
        ]
        table = (
            pd.concat(frames, ignore_index=True)
            if frames
            else pd.DataFrame(columns=["slack", "shadow_price"])
        )
        tables[name] = table[[*table.columns.drop(["slack", "shadow_price"]), "slack", "shadow_price"]]
    return result.adding(tables=tables, notes=notes)


def _held_variable(outcome: Outcome, program: Program) -> str | None:
    """A continuous variable that a plugin has fixed in the LP, whose duals then say nothing of its cost."""
    for name, variable in outcome.problem.variables.items():
        columns = variable.columns[(variable.columns >= 0) & (variable.lower < variable.upper)]
        if variable.type == "continuous" and (program.lower[columns] == program.upper[columns]).any():
            return name
    return None


def _expression_table(outcome: Outcome, key: str) -> pd.DataFrame:
    problem = outcome.problem
    value, values = problem.evaluator.symbols[key], problem._lineariser.exact(outcome.solution.values)
    if isinstance(value, Labels) and not value.untyped:
        return grid_table(problem, value.dims, value=value.values)
    if isinstance(value, Ratio):
        space = (value.numerator + value.denominator).space
        top, bottom = (part.over(space).at(values) for part in (value.numerator, value.denominator))
        ratio = np.divide(top, bottom, out=np.full(top.shape, np.nan), where=np.abs(bottom) > 1e-9)
        return grid_table(problem, tuple(space), value=tidy(ratio))
    terms = Linear.of(as_terms(value))
    return grid_table(problem, terms.dims, value=tidy(terms.at(values)))


def _constraint_table(
    outcome: Outcome, rule: Constraint, prices: Floats, which: dict[str, int]
) -> pd.DataFrame:
    values = outcome.problem._lineariser.exact(outcome.solution.values)
    room = (rule.rhs - rule.matrix @ values[: rule.matrix.shape[1]]) * (-1.0 if rule.sign == ">=" else 1.0)
    slack = np.where(room > RESIDUE + 1e-11 * np.abs(rule.rhs), tidy(room), 0.0) * (rule.sign != "==")
    cells = grid_table(outcome.problem, rule.dims, **which, slack=0.0, shadow_price=0.0).iloc[rule.cells]
    return cells.reset_index(drop=True).assign(slack=slack, shadow_price=tidy(prices, _PRICE_DECIMALS))


def _shadow_prices(outcome: Outcome, rules: list[Constraint]) -> tuple[Floats, list[str]]:
    """Of all that go together, those which are nearest to zero for limits, and least for equations."""
    solver = (outcome._priced[0][0] if outcome._priced else outcome.fixed).copy()
    sense = np.concatenate([np.full(len(rule.cells), rule.sign) for rule in rules])
    if held := _held_variable(outcome, solver.program):
        why = f"There are no shadow prices, since `{held}` was solved for apart from the LP."
        return np.full(len(sense), np.nan), [why]
    # Lazy rows that are just met may have a price too.
    solver.add_violated(values := outcome.solution.values, -RESIDUE)
    blocks, height, sign = [], len(solver.program.row_lower), np.where(sense == "<=", -1.0, 1.0)
    for rule in rules:
        rows, cells = solver.rows(rule.name)
        entries = np.ones(len(rows)), (np.searchsorted(rule.cells, cells), rows)
        blocks.append(sparse.csr_array(entries, shape=(len(rule.cells), height)))
    weights = sparse.csr_array(sparse.diags_array(sign) @ sparse.vstack(blocks))
    choice = OptimalDuals(solver.program, values, solver.solve_once())
    agrees = all(choice._hold(widened(terms, height), at) for _, terms, at in outcome._priced)
    least, duals = choice.least(weights)
    found = np.where(sense == "==", least, weights @ duals) * sign * solver.program.sign
    return found, [] if agrees else [_APART]
