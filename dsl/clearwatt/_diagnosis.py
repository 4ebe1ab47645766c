"""Finds as many of a market's mistakes as it can in one pass, for `clearwatt check`.

Loading stops at the first stage that fails. Here each stage carries on with what is sound: a section
with bad settings keeps its defaults, and if the tables are unusable the rules are checked on empty ones.
"""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pandas as pd

from clearwatt._compiler.compiler import compile_problem
from clearwatt._compiler.mathematics import define
from clearwatt._data.catalogue import Catalogue, read_catalogue, read_tables
from clearwatt._data.inputs import Inputs
from clearwatt._data.preparation import prepare_inputs
from clearwatt._data.reader import empty_table
from clearwatt._data.table import Table
from clearwatt._document.document import Document, read_document
from clearwatt._document.files import Files, market_file
from clearwatt._errors import InputError, Mistake, Mistakes
from clearwatt._language import syntax
from clearwatt._language.declarations import Declaration
from clearwatt._language.definition import read_definition


def further_mistakes(path: Path, overrides: tuple[str, ...]) -> list[Mistake]:
    """The mistakes in a market that is known not to load or compile."""
    file, mistakes = market_file(path), Mistakes()
    files = Files(file.parent)
    with mistakes.gathering():
        document = read_document(files, file.name, overrides, mistakes)
        catalogue = read_catalogue(document, mistakes)
        tables = read_tables(catalogue, files, catalogue.files, mistakes)
        inputs = None
        if tables.keys() == catalogue.files.keys() and not catalogue.refused and document.is_sound:
            with mistakes.gathering():
                inputs = prepare_inputs(document, catalogue.schemas, tables)
        if inputs:
            compile_problem(define(inputs), inputs)
        else:
            mistakes.extend(_without_data(document, catalogue, tables))
    return mistakes.found


def _without_data(document: Document, catalogue: Catalogue, tables: dict[str, Table]) -> list[Mistake]:
    """The mistakes in the user's rules that do not depend on any table's rows."""
    # A rule may amend a built-in one, so only expressions that stand by themselves are parsed for certain.
    own = read_definition(document.layers)
    members = [
        node for rule in own.declarations() for node in _nodes(rule) if isinstance(node, syntax.Member)
    ]
    blank = {name: table.with_frame(table.frame.iloc[:0]) for name, table in tables.items()}
    for name in catalogue.files.keys() - tables.keys():
        table = empty_table(catalogue.schemas[name])
        used = {
            m.name: pd.Series(dtype=object) for m in members if m.owner == name and m.name not in table.frame
        }
        blank[name] = table.with_frame(table.frame.assign(**used))
    inputs: Inputs | None = None
    # With defaults in place of refused settings, a section may fail in any way, and not by a mistake.
    with suppress(Exception):
        inputs = prepare_inputs(document, catalogue.schemas, blank)
    if inputs is None or catalogue.refused or document.has_unknown_keys:
        return list(own.syntax_mistakes)
    definition = define(inputs)
    picks_labels = {id(rule) for rule in definition.declarations() if any(map(_picks_a_label, _nodes(rule)))}
    try:
        compile_problem(
            replace(definition, unusable=definition.unusable | picks_labels), inputs, extend=False
        )
    except InputError as error:
        users_files = {node.position.file for layer in document.layers for node in layer.entries.values()}
        return [
            mistake for mistake in error.mistakes if mistake.position and mistake.position.file in users_files
        ]
    return []


def _nodes(rule: Declaration) -> list[syntax.Expression]:
    return [node for expression in rule.expressions() for node in expression.walk()]


def _picks_a_label(node: syntax.Expression) -> bool:
    return isinstance(node, syntax.Lookup) and any(
        isinstance(key, syntax.Text | syntax.Number) for _, key in node.keys
    )
