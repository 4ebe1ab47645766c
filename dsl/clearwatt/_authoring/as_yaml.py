"""Prints a composed model as YAML, with the origin of each rule."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Mapping

from clearwatt._authoring.printing import Printer
from clearwatt._language.composition import KEYS, MAIN_KEY
from clearwatt._language.declarations import (
    CriterionDeclaration,
    Declaration,
    Definition,
    Interval,
)
from clearwatt._language.syntax import Addition, Expression

_NEEDS_QUOTES = re.compile(r"^[^\w(]|: | #|:$|\n")


def groups(definition: Definition) -> dict[str, dict[str, Declaration]]:
    """The rules under the keys of the market file that they belong to."""
    every: list[Mapping[str, Declaration]] = [definition.symbols, definition.constraints, definition.criteria]
    rules = [rule for group in every for rule in group.items()]
    return {kind: found for kind in KEYS if (found := {key: r for key, r in rules if r.kind == kind})}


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
    main = rule.sense if isinstance(rule, CriterionDeclaration) else MAIN_KEY.get(rule.kind)
    keys = sorted(KEYS[rule.kind], key=lambda key: key == "description")
    values = {key: getattr(rule, "expression" if key == main else key, None) for key in keys}
    return {key: _written(value) for key, value in values.items() if value}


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
    if isinstance(value, tuple):
        return f"[{', '.join(map(_written, value))}]"
    return "true" if value is True else " ".join(str(value).split())


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False) if _NEEDS_QUOTES.search(text) else text
