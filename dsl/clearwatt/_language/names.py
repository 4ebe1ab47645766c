"""Checks that every name in a model means something, before anything is computed."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import cache
from graphlib import CycleError, TopologicalSorter

from clearwatt._data.headers import find_name
from clearwatt._data.inputs import Inputs
from clearwatt._errors import InputError, Mistakes, suggest
from clearwatt._language import syntax
from clearwatt._language.declarations import Declaration, Definition, NamedExpression
from clearwatt._registry import registry


def check_names(expressions: Iterable[syntax.Expression], definition: Definition, inputs: Inputs) -> None:
    mistakes = Mistakes()
    for node in (node for expression in expressions for node in expression.walk()):
        with mistakes.gathering():
            if isinstance(node, syntax.Name):
                _check_name(node, definition, inputs)
            elif isinstance(node, syntax.Member):
                _check_member(node, inputs)
            elif isinstance(node, syntax.SetName):
                _check_set(node, inputs)
            elif isinstance(node, syntax.Call):
                functions = [function.name for function in registry().items("clearwatt_functions")]
                if functions.count(node.function) != 1:
                    registry().find("clearwatt_functions", node.function, "function", node.position)
    mistakes.raise_if_any()


def evaluation_order(definition: Definition) -> list[str]:
    """The keys of the symbols, each after those that it uses."""
    uses = {key: list(symbols_used(symbol, definition)) for key, symbol in definition.symbols.items()}
    try:
        return list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = [definition.symbols[key] for key in error.args[1]]
        names = " -> ".join(symbol.name for symbol in reversed(circle))
        raise InputError(
            f"`{circle[0].name}` is defined through itself: {names}", circle[0].position
        ) from None


def symbols_used(declaration: Declaration, definition: Definition) -> Iterator[str]:
    for expression in declaration.expressions():
        for node in expression.walk():
            if isinstance(node, syntax.Name) and (key := definition.resolve(node)):
                yield key


def finder(definition: Definition, is_sought: Callable[[syntax.Expression], bool]) -> Callable[..., bool]:
    """A test of whether an expression holds such a node, itself or in a named expression that it uses."""

    @cache
    def holds(node: syntax.Expression) -> bool:
        if isinstance(node, syntax.Name):
            symbol = definition.symbols.get(definition.resolve(node) or "")
            return isinstance(symbol, NamedExpression) and holds(symbol.expression)
        return is_sought(node) or any(map(holds, node.children()))

    return holds


def _check_set(node: syntax.SetName, inputs: Inputs) -> None:
    """A column's labels make a set too, when a sum is grouped by them."""
    if not find_name(node.name, inputs.sets) and not any(
        table.find(node.name) for table in inputs.tables.values()
    ):
        raise InputError(f"unknown set `{node.name}`", node.position, suggest(node.name, inputs.sets))


def _check_name(node: syntax.Name, definition: Definition, inputs: Inputs) -> None:
    if definition.resolve(node) or node.name in inputs.parameters or find_name(node.name, inputs.sets):
        return
    holders = [table.name for table in inputs.tables.values() if table.find(node.name)]
    if holders:
        hint = f"did you mean `{holders[0]}.{node.name}`?"
    elif node.name in inputs.tables:
        hint = f"`{node.name}` is a table: name one of its columns, as in `{node.name}.COLUMN`"
    elif any(node.name in labels for labels in inputs.sets.values()):
        hint = f"a label needs quotes: '{node.name}'"
    else:
        symbols = [symbol.name for symbol in definition.symbols.values()]
        hint = suggest(node.name, [*symbols, *inputs.parameters, *inputs.sets])
    raise InputError(f"unknown name `{node.name}`", node.position, hint)


def _check_member(node: syntax.Member, inputs: Inputs) -> None:
    table, settings = inputs.tables.get(node.owner), inputs.document.settings.get(node.owner)
    if table is None and settings is None:
        raise InputError(f"unknown table `{node.owner}`", node.position, suggest(node.owner, inputs.tables))
    known = [
        *(table.frame.columns if table is not None else ()),
        *(type(settings).model_fields if settings else ()),
    ]
    if node.name not in known and not (table is not None and table.find(node.name)):
        kind = "setting" if table is None else "column"
        raise InputError(
            f"`{node.owner}` has no {kind} `{node.name}`", node.position, suggest(node.name, known)
        )
