"""Prints a composed model as YAML, with the origin of each rule."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator

from clearwatt._authoring.printing import Printer
from clearwatt._language.declarations import (
    ConstraintDeclaration,
    CriterionDeclaration,
    Declaration,
    Definition,
    Interval,
    NamedExpression,
    VariableDeclaration,
)
from clearwatt._language.syntax import Addition, Expression

_NEEDS_QUOTES = re.compile(r"^[^\w(]|: | #|:$|\n")


def groups(definition: Definition) -> dict[str, dict[str, Declaration]]:
    """The rules under the keys of the market file that they belong to."""
    found: dict[str, dict[str, Declaration]] = {"parameters": {}, "variables": {}, "expressions": {}}
    for key, symbol in definition.symbols.items():
        kind = (
            "variables"
            if isinstance(symbol, VariableDeclaration)
            else "parameters"
            if symbol.is_parameter
            else "expressions"
        )
        found[kind][key] = symbol
    found |= {"constraints": dict(definition.constraints), "criteria": dict(definition.criteria)}
    return {kind: rules for kind, rules in found.items() if rules}


def origin(rule: Declaration) -> str:
    """Where a rule was declared, and any other files that changed it."""
    changes = {
        place.file: place.line
        for tree in rule.expressions()
        for node in tree.walk()
        if (node is tree or isinstance(node, Addition))
        and (place := node.span.source.position).file != rule.position.file
    }
    if isinstance(rule, CriterionDeclaration):
        changes |= {
            place.file: place.line for place in rule.positions.values() if place.file != rule.position.file
        }
    places = [
        f"{file}:{line}" if file != "--set" else file
        for file, line in {rule.position.file: rule.position.line, **changes}.items()
    ]
    return ", changed by ".join(places)


def keys_of(rule: Declaration) -> dict[str, str]:
    """The keys of a rule that differ from their defaults, as they would be written."""
    keys: dict[str, object] = {}
    if isinstance(rule, NamedExpression):
        keys = {"value" if rule.is_parameter else "expression": rule.expression, "report": rule.report}
    elif isinstance(rule, VariableDeclaration):
        keys = {
            "over": [node.name for node in rule.over],
            "type": rule.type,
            "min": rule.min,
            "max": rule.max,
            "where": rule.where,
        }
    elif isinstance(rule, ConstraintDeclaration):
        keys = {
            "expression": rule.expression,
            "where": rule.where,
            "lazy": rule.lazy,
            "requirement": rule.requirement,
            "report": rule.report,
        }
    elif isinstance(rule, CriterionDeclaration):
        keys = {
            rule.sense: rule.expression,
            "weight": rule.weight,
            "at_least": rule.at_least,
            "at_most": rule.at_most,
        }
    keys |= {"measured_in": rule.measured_in, "description": rule.description}
    return {key: _written(value) for key, value in keys.items() if value}


def model_as_yaml(definition: Definition) -> str:
    return "\n".join(_lines(definition))


def _lines(definition: Definition) -> Iterator[str]:
    for name in sorted(
        definition.altered - {*definition.symbols, *definition.constraints, *definition.criteria}
    ):
        yield f"# The built-in `{name}` is switched off."
    for kind, rules in groups(definition).items():
        yield f"{kind}:"
        for name, rule in rules.items():
            yield f"  {_quoted(name)}:  # {origin(rule)}"
            for key, text in keys_of(rule).items():
                is_list = key in ("over", "weight", "at_least", "at_most") or re.fullmatch(r"-[0-9.]+", text)
                yield f"    {key}: {text if is_list else _quoted(text)}"
        yield ""


def _written(value: object) -> str:
    if isinstance(value, Expression):
        return Printer().text(value)
    if isinstance(value, Interval):
        low, high = (repr(end).removesuffix(".0") for end in value)
        return low if low == high else f"[{low}, {high}]"
    if isinstance(value, list):
        return f"[{', '.join(value)}]"
    return "true" if value is True else " ".join(str(value).split())


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False) if _NEEDS_QUOTES.search(text) else text
