"""Checks physical units, so that MW is not added to MWh. Whatever declares no unit fits anywhere."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import timedelta

from clearwatt._data.inputs import Inputs
from clearwatt._errors import InputError, Mistake, Position
from clearwatt._language import syntax
from clearwatt._language.declarations import (
    CriterionDeclaration,
    Declaration,
    Definition,
    NamedExpression,
    VariableDeclaration,
)
from clearwatt._language.measures import Measure, parse_measure

_KEEP_THE_UNIT = {"sum", "mean", "window", "abs", "ceil", "floor", "round"}
_ALL_ALIKE = {"min", "max", "default", "previous", "next"}
_PLAIN = {"defined", "any", "all"}


@dataclass(frozen=True)
class _Quantity:
    measure: Measure
    from_user: bool = False
    """Whether a unit that the user declared went into it."""
    rescaled: bool = False
    """Whether it was multiplied by a bare number, which may stand for a price or a conversion."""


class MeasureCheck:
    """A clash is a mistake if it is certain and involves the user's own units, and otherwise a warning."""

    def __init__(self, definition: Definition, inputs: Inputs, builtin_too: bool = False) -> None:
        self._definition, self._inputs, self._builtin_too = definition, inputs, builtin_too
        self._symbols: dict[str, _Quantity | None] = {}
        self.mistakes: list[Mistake] = []
        self.warnings: list[Mistake] = []

    def check(self, rule: Declaration) -> None:
        """Checks a rule whose names are sound, if the user wrote any of it."""
        if not (self._builtin_too or any(not tree.span.builtin for tree in rule.expressions())):
            return
        declared = self._declared(rule.measured_in, not rule.builtin, rule.position)
        found = {tree: self._of(tree) for tree in rule.expressions()}
        if isinstance(rule, VariableDeclaration):
            must_fit = [bound for bound in (rule.min, rule.max) if bound]
        else:
            must_fit = [rule.expression] if isinstance(rule, NamedExpression | CriterionDeclaration) else []
        for tree in must_fit:
            self._alike([declared, found[tree]], tree)

    def _declared(self, text: str, from_user: bool, position: Position | None = None) -> _Quantity | None:
        try:
            return _Quantity(parse_measure(text), from_user) if text else None
        except InputError as error:
            self.mistakes += (replace(mistake, position=position) for mistake in error.mistakes)
            return None

    def _of(self, node: syntax.Expression) -> _Quantity | None:
        parts = [self._of(child) for child in node.children()]
        match node:
            case syntax.Name():
                return self._of_name(node)
            case syntax.Member():
                return self._of_member(node)
            case syntax.Binary(operator="*" | "/"):
                return _product(node, *parts)
            case syntax.Binary(operator="+" | "-") | syntax.Addition():
                return self._alike(parts, node)
            case syntax.Comparison():
                self._alike(parts, node)
                return _Quantity(Measure())
            case syntax.Binary(operator="and" | "or" | "in") | syntax.Unary(operator="not"):
                return _Quantity(Measure())
            case syntax.Unary() | syntax.Lookup():
                return parts[0]
            case syntax.Call():
                return self._of_call(node, parts)
        return None

    def _of_name(self, node: syntax.Name) -> _Quantity | None:
        if (key := self._definition.resolve(node)) is None:
            parameter = self._inputs.parameters.get(node.name)
            return self._declared(parameter.measured_in, False) if parameter else None
        if key not in self._symbols:
            symbol = self._definition.symbols[key]
            self._symbols[key] = self._declared(symbol.measured_in, not symbol.builtin, symbol.position)
            if not symbol.measured_in and isinstance(symbol, NamedExpression):
                self._symbols[key] = self._of(symbol.expression)
            elif (
                not symbol.measured_in and isinstance(symbol, VariableDeclaration) and symbol.type == "binary"
            ):
                self._symbols[key] = _Quantity(Measure())
        return self._symbols[key]

    def _of_member(self, node: syntax.Member) -> _Quantity | None:
        table = self._inputs.tables.get(node.owner)
        if table is None or not (name := table.find(node.name)):
            setting = getattr(self._inputs.document.settings[node.owner], node.name)
            return self._declared("h", False) if isinstance(setting, timedelta) else None
        if own := {table.find(column): unit for column, unit in table.schema.measured_in}.get(name):
            return self._declared(
                own, True, self._inputs.position(f"data.{node.owner}.measured_in.{node.name}")
            )
        column = table.schema.column(name)
        if column is None:
            return None
        return self._declared("1" if column.kind == "flag" else column.measured_in, False)

    def _of_call(self, node: syntax.Call, parts: list[_Quantity | None]) -> _Quantity | None:
        positional = parts[: len(node.arguments)]
        named = dict(zip((name for name, _ in node.keywords), parts[len(positional) :], strict=True))
        if node.function in _KEEP_THE_UNIT:
            return next(iter(positional), None)
        if node.function in _ALL_ALIKE:
            alike = positional[:2] if node.function in ("previous", "next") else positional
            return self._alike([*alike, named.get("start"), named.get("end")], node)
        if node.function == "if":
            return self._alike(positional[1:], node)
        return _Quantity(Measure()) if node.function in _PLAIN else None

    def _alike(self, parts: Iterable[_Quantity | None], node: syntax.Expression) -> _Quantity | None:
        known = sorted((part for part in parts if part), key=lambda part: part.rescaled)
        for other in known[1:]:
            if other.measure != known[0].measure and (self._builtin_too or not node.span.builtin):
                by_hours = parse_measure("h").powers in (
                    (a.measure * b.measure**-1).powers for a, b in ((other, known[0]), (known[0], other))
                )
                hint = (
                    "multiply by the length of a period, in hours"
                    if by_hours
                    else "give each factor its `measured_in`"
                )
                certain = (other.from_user or known[0].from_user) and not other.rescaled
                mistake = Mistake(f"this mixes {known[0].measure} with {other.measure}", node.position, hint)
                (self.mistakes if certain else self.warnings).append(mistake)
        return replace(known[0], from_user=any(part.from_user for part in known)) if known else None


def _product(node: syntax.Binary, left: _Quantity | None, right: _Quantity | None) -> _Quantity | None:
    bare = _Quantity(Measure(), rescaled=True)
    left = bare if _is_number(node.left) else left
    right = bare if _is_number(node.right) else right
    if left is None or right is None:
        return None
    measure = left.measure * right.measure ** (1 if node.operator == "*" else -1)
    rescaled = left.rescaled or right.rescaled
    # A bare number times a plain one, as in `100 * switch`, is as good as a bare number: it fits anywhere.
    return (
        None
        if rescaled and not measure.powers
        else _Quantity(measure, left.from_user or right.from_user, rescaled)
    )


def _is_number(node: syntax.Expression) -> bool:
    return isinstance(node.operand if isinstance(node, syntax.Unary) else node, syntax.Number)
