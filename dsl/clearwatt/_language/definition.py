"""Reads layers of rules into a typed definition of the model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, cast, get_args

from clearwatt._document.layers import Layer
from clearwatt._document.nodes import Node
from clearwatt._errors import InputError, Mistakes, Position, suggest
from clearwatt._language.composition import MAIN_KEY, Entry, compose
from clearwatt._language.declarations import (
    ConstraintDeclaration,
    CriterionDeclaration,
    Definition,
    Interval,
    NamedExpression,
    Sense,
    VariableDeclaration,
    VariableType,
)
from clearwatt._language.parser import parse
from clearwatt._language.syntax import Addition, Comparison, Expression, SetName, Span

_FLAGS = ("lazy", "requirement", "report", "decision")


def read_definition(layers: Iterable[Layer]) -> Definition:
    """The rules that can be read, with the mistakes of the others."""
    layering, mistakes = Mistakes(), Mistakes()
    composition = compose(layers, layering)
    symbols: dict[str, NamedExpression | VariableDeclaration] = {}
    constraints: dict[str, ConstraintDeclaration] = {}
    criteria: dict[str, CriterionDeclaration] = {}
    for key, entry in composition.symbols.items():
        with mistakes.gathering():
            symbols[key] = _variable(entry) if entry.kind == "variables" else _named_expression(entry)
    for key, entry in composition.constraints.items():
        with mistakes.gathering():
            constraints[key] = _constraint(entry)
    for key, entry in composition.criteria.items():
        with mistakes.gathering():
            criteria[key] = _criterion(entry, alone=len(composition.criteria) == 1)
    # A symbol that was refused keeps its name, so that its uses are not reported as well.
    stand_ins = {
        key: VariableDeclaration(kind="variables", name=key, position=Position(""), builtin=True)
        for key in (*composition.symbols, *composition.refused)
        if key not in symbols
    }
    return Definition(
        symbols | stand_ins,
        constraints,
        criteria,
        frozenset(composition.altered),
        {
            name: others
            for name, (first, *rest) in composition.sections.items()
            if (others := frozenset(rest) - {first})
        },
        mistakes=(*layering.found, *mistakes.found),
        syntax_mistakes=tuple(mistakes.found),
        warnings=tuple(composition.warnings),
        unusable=frozenset(map(id, stand_ins.values())),
    )


def _node(entry: Entry, key: str) -> Node | None:
    written = entry.keys.get(key)
    return written.node if written and written.node.value is not None else None


def _expression(entry: Entry, key: str) -> Expression:
    return parse(entry.keys[key].node, entry.keys[key].builtin)


def _common(entry: Entry) -> dict[str, Any]:
    """The keys that any kind of rule reads in the same way. Those not given keep their defaults."""
    given = {key: node for key in entry.keys if (node := _node(entry, key))}
    return (
        {"kind": entry.kind, "name": entry.name, "position": entry.position, "builtin": entry.builtin}
        | {key: given[key].text(f"`{key}`") for key in ("description", "measured_in") if key in given}
        | {key: _expression(entry, key) for key in ("min", "max", "where") if key in given}
        | {key: given[key].flag(f"`{key}`") for key in _FLAGS if key in given}
    )


def _named_expression(entry: Entry) -> NamedExpression:
    expression = _expression(entry, MAIN_KEY[entry.kind])
    for addition in entry.additions:
        term = parse(addition.node, addition.builtin)
        expression = Addition(Span(addition.node, 0, addition.builtin), expression, term)
    return NamedExpression(**_common(entry), expression=expression)


def _variable(entry: Entry) -> VariableDeclaration:
    kind, types = "continuous", get_args(VariableType)
    if (node := _node(entry, "type")) and (kind := node.text("`type`")) not in types:
        raise InputError(f"unknown type `{kind}`", node.position, suggest(kind, types))
    sets = over.sequence() if (over := _node(entry, "over")) else []
    names = [item.text("a set's name") for item in sets]
    if len(set(names)) < len(names):
        raise InputError(f"`{entry.name}` is over the same set twice", sets[-1].position)
    return VariableDeclaration(
        **_common(entry),
        over=tuple(
            SetName(Span(item, 0, entry.builtin), name) for item, name in zip(sets, names, strict=True)
        ),
        type=cast(VariableType, kind),
    )


def _constraint(entry: Entry) -> ConstraintDeclaration:
    expression = _expression(entry, "expression")
    if not isinstance(expression, Comparison):
        hint = "compare two sides with `<=`, `>=` or `==`, or write `false` to switch a rule off"
        raise InputError(f"the constraint `{entry.name}` is not a comparison", expression.position, hint)
    for operator in expression.operators:
        if operator not in ("<=", ">=", "=="):
            hint = "limits are inclusive: use `<=`, `>=` or `==`"
            raise InputError(f"a constraint cannot use `{operator}`", expression.position, hint)
    return ConstraintDeclaration(**_common(entry), expression=expression)


def _criterion(entry: Entry, alone: bool) -> CriterionDeclaration:
    sense: Sense = "minimize" if "minimize" in entry.keys else "maximize"
    weight = _interval(entry, "weight") or Interval(float(alone), float(alone))
    if weight.low < 0:
        hint = "swap `minimize` and `maximize` to pull the other way"
        raise InputError(
            f"the weight of `{entry.name}` is negative", entry.keys["weight"].node.position, hint
        )
    return CriterionDeclaration(
        **_common(entry),
        sense=sense,
        expression=_expression(entry, sense),
        weight=weight,
        at_least=_interval(entry, "at_least"),
        at_most=_interval(entry, "at_most"),
        positions={key: written.node.position for key, written in entry.keys.items()},
    )


def _interval(entry: Entry, key: str) -> Interval | None:
    if (node := _node(entry, key)) is None:
        return None
    ends = [item.value for item in node.sequence()]
    numbers = [float(end) for end in ends if type(end) in (int, float) and isinstance(end, int | float)]
    expected = 2 if isinstance(node.value, list) else 1
    if len(numbers) != len(ends) or len(ends) != expected or not all(abs(n) < 1e15 for n in numbers):
        raise InputError(
            f"`{key}` of `{entry.name}` must be a number, or an interval [low, high]", node.position
        )
    if numbers[0] > numbers[-1]:
        hint = f"write [{numbers[-1]:g}, {numbers[0]:g}]"
        raise InputError(f"the interval for `{key}` of `{entry.name}` is reversed", node.position, hint)
    return Interval(numbers[0], numbers[-1])
