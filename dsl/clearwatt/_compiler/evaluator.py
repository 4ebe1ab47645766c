"""Evaluates syntax trees, and gives each mistake the position of the node that made it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial, reduce

import numpy as np

from clearwatt._compiler import operators
from clearwatt._compiler.indexing import key_into, look_up, set_labels, set_named
from clearwatt._compiler.members import member_value, set_value
from clearwatt._compiler.set_functions import sum_of_product
from clearwatt._compiler.values import (
    Array,
    Labels,
    Linear,
    Nonlinear,
    Ratio,
    Value,
    as_data,
    as_terms,
    describe_sets,
)
from clearwatt._data.inputs import Inputs
from clearwatt._errors import InputError, Mistake, Position, suggest
from clearwatt._language import syntax
from clearwatt._language.declarations import Definition
from clearwatt._language.names import finder
from clearwatt._registry import registry

_signature = cache(inspect.signature)
_EDGES = {"previous": "start", "next": "end"}
_SEE_BLANKS = ("default", "defined")


@contextmanager
def located(place: syntax.Expression | Position) -> Iterator[None]:
    """Gives this position to any mistake raised in the block that has none."""
    try:
        yield
    except InputError as error:
        position = place if isinstance(place, Position) else place.position
        raise InputError(m if m.position else replace(m, position=position) for m in error.mistakes) from None


class Evaluator:
    def __init__(self, definition: Definition, inputs: Inputs) -> None:
        self.definition, self.inputs = definition, inputs
        self.symbols: dict[str, Value] = {}
        self.warnings: list[Mistake] = []
        self._member, self._set = cache(partial(member_value, inputs)), cache(partial(set_value, inputs))
        self.linearise: Callable[[syntax.Call, Nonlinear], Linear] | None = None
        """While the rules are compiled, what gives linear terms for a function of variables."""
        self._linearised: dict[syntax.Call, Linear] = {}
        self._sees_blanks = False
        """Within `default` and `defined`, a shift that is given no edge leaves a blank there, and not 0."""
        self._has_edgeless_shift = finder(definition, _is_edgeless_shift)

    def value(self, node: syntax.Expression) -> Value:
        with located(node), np.errstate(all="ignore"):
            return (
                self._leaf(node)
                if not node.children() and not isinstance(node, syntax.Call)
                else self._branch(node)
            )

    def terms(self, node: syntax.Expression) -> Array | Linear:
        with located(node):
            return as_terms(self.value(node))

    def data(self, node: syntax.Expression, what: str) -> Array:
        with located(node):
            return as_data(self.value(node), what)

    def _leaf(self, node: syntax.Expression) -> Value:
        match node:
            case syntax.Number():
                return Array.of(node.value)
            case syntax.Text():
                return Labels((), np.array(node.value, dtype=object))
            case syntax.Member():
                return self._member(node.owner, node.name)
            case syntax.Name() if key := self.definition.resolve(node):
                if self._sees_blanks and self._has_edgeless_shift(node):
                    return self.value(next(self.definition.symbols[key].expressions()))
                return self.symbols[key]
            case syntax.Name() if node.name in self.inputs.parameters:
                return self.inputs.parameters[node.name]
        assert isinstance(node, syntax.Name | syntax.SetName)
        return self._set(node.name)

    def _branch(self, node: syntax.Expression) -> Value:
        match node:
            case syntax.Items():
                return tuple(map(self.value, node.items))
            case syntax.Unary(operator="not"):
                return operators.negate(self.value(node.operand))
            case syntax.Unary():
                return operators.arithmetic(
                    "*", self.value(node.operand), Array.of(float(f"{node.operator}1"))
                )
            case syntax.Binary():
                return self._binary(node)
            case syntax.Addition():
                return self._addition(node)
            case syntax.Comparison():
                pairs = zip(node.operators, node.operands, node.operands[1:], strict=False)
                return reduce(
                    lambda a, b: operators.logic("and", a, b), (self._compare(*pair) for pair in pairs)
                )
            case syntax.Call():
                return self._call(node)
        assert isinstance(node, syntax.Lookup)
        return self._lookup(node)

    def _binary(self, node: syntax.Binary) -> Value:
        if node.operator == "in":
            matches = (self._compare("==", node.left, item) for item in node.right.children())
            return reduce(lambda a, b: operators.logic("or", a, b), matches)
        if node.operator in ("and", "or"):
            return operators.logic(node.operator, self.value(node.left), self.value(node.right))
        return operators.arithmetic(node.operator, self.value(node.left), self.value(node.right))

    def _addition(self, node: syntax.Addition) -> Value:
        base, term = self.terms(node.base), self.terms(node.term)
        if set(base.dims) != set(term.dims):
            message = f"the added term is over {describe_sets(term.dims)}"
            raise InputError(f"{message}, but the expression is over {describe_sets(base.dims)}")
        return operators.arithmetic("+", base, term)

    def _compare(self, symbol: str, left: syntax.Expression, right: syntax.Expression) -> Array:
        one, two = self.value(left), self.value(right)
        for text, labels in ((left, two), (right, one)):
            if (
                isinstance(text, syntax.Text)
                and isinstance(labels, Labels)
                and labels.dims
                and not text.span.builtin
            ):
                known = labels.choices or set(labels.values.ravel())
                if text.value and text.value not in known:
                    message = f"no {labels.set_name} is `{text.value}`"
                    self.warnings.append(Mistake(message, text.position, suggest(text.value, known)))
        return operators.compare(symbol, one, two)

    def _call(self, node: syntax.Call) -> Value:
        if node in self._linearised:
            return self._linearised[node]
        function = registry().find("clearwatt_functions", node.function, "function")
        signature = _signature(function.call)
        try:
            signature.bind(self.inputs, *node.arguments, **dict(node.keywords))
        except TypeError as error:
            usage = ", ".join(list(signature.parameters)[1:])
            raise InputError(f"`{node.function}`: {error}", hint=f"it takes ({usage})") from None
        keywords = {name: self.value(value) for name, value in node.keywords}
        first = node.arguments[0] if node.arguments else None
        if node.function == "sum" and isinstance(first, syntax.Binary) and first.operator == "*":
            terms, weights = self._factors(first)
            return sum_of_product(
                self.inputs, terms, weights, *map(self.value, node.arguments[1:]), **keywords
            )
        if self._sees_blanks and _is_edgeless_shift(node):
            keywords[_EDGES[node.function]] = Array.of(np.nan)
        arguments = [
            self._with_blanks(argument)
            if argument is first and node.function in _SEE_BLANKS
            else self.value(argument)
            for argument in node.arguments
        ]
        result: Value = function.call(self.inputs, *arguments, **keywords)
        if not isinstance(result, Nonlinear):
            return result
        if self.linearise is None:
            raise InputError(f"the argument of `{node.function}` must be data here, but this holds variables")
        self._linearised[node] = self.linearise(node, result)
        return self._linearised[node]

    def _with_blanks(self, node: syntax.Expression) -> Value:
        before, self._sees_blanks = self._sees_blanks, True
        try:
            return self.value(node)
        finally:
            self._sees_blanks = before

    def _factors(self, node: syntax.Binary) -> tuple[Array | Linear, Array]:
        """The sides of a product that is about to be summed, which is far cheaper than forming it."""
        with located(node):
            left, right = self.value(node.left), self.value(node.right)
            if isinstance(left, Linear) != isinstance(right, Linear) and Ratio not in (
                type(left),
                type(right),
            ):
                terms, weights = (left, right) if isinstance(left, Linear) else (right, left)
                return as_terms(terms), as_data(weights, "a factor")
            return as_terms(operators.arithmetic("*", left, right)), Array.of(1)

    def _lookup(self, node: syntax.Lookup) -> Value:
        target, keys = self.value(node.target), {}
        dims: tuple[str, ...] = getattr(target, "dims", ())
        for name, written in node.keys:
            with located(written):
                labels = self.value(written)
                name = set_named(self.inputs, name) if name else self._set_of(labels, dims)
                if name is None or name not in dims or name in keys:
                    hint = f"name the set, as in `[{dims[0]}=...]`" if dims else ""
                    raise InputError(
                        f"this does not pick from {describe_sets(dims)}, which the value is over", hint=hint
                    )
                keys[name] = key_into(self.inputs, name, labels)
        return look_up(target, keys)

    def _set_of(self, labels: Value, dims: tuple[str, ...]) -> str | None:
        """The set that a key with no name picks from: its column's, or the only one that can be meant."""
        if isinstance(labels, Labels) and labels.set_name:
            return labels.set_name
        if len(dims) > 1 and isinstance(labels, Labels) and not labels.dims:
            dims = tuple(name for name in dims if labels.values.item() in set_labels(self.inputs, name))
        return dims[0] if len(dims) == 1 else None


def _is_edgeless_shift(node: syntax.Expression) -> bool:
    if not (isinstance(node, syntax.Call) and node.function in _EDGES):
        return False
    return len(node.arguments) < 2 and dict(node.keywords).keys().isdisjoint(
        (_EDGES[node.function], "cyclic")
    )
