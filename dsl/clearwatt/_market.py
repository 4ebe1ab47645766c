"""A market: its file and tables, and the way from them to a result."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from clearwatt._compiler.compiler import compile_problem
from clearwatt._compiler.mathematics import define
from clearwatt._compiler.missing_periods import refuse_missing_periods
from clearwatt._compiler.problem import Problem
from clearwatt._data.catalogue import read_catalogue, read_tables
from clearwatt._data.frame_entries import FrameIndexes, indexes_of
from clearwatt._data.inputs import Inputs
from clearwatt._data.options import ReadOptions
from clearwatt._data.preparation import prepare_inputs
from clearwatt._data.schema import TableSchema
from clearwatt._data.state import State, merged_states, with_state
from clearwatt._data.store import TableStore
from clearwatt._data.table import Table
from clearwatt._document.document import read_document
from clearwatt._document.files import Files, Snapshot, market_file
from clearwatt._document.layers import RULE_KEYS
from clearwatt._document.mappings import MAPPING_NAME, Overrides, overrides_as_text, split_market
from clearwatt._errors import InputError, Mistakes
from clearwatt._language.declarations import Definition
from clearwatt._registry import registry
from clearwatt._results.notebook import summary_html
from clearwatt._results.result import Result
from clearwatt.hooks import Method

if TYPE_CHECKING:
    import linopy


def load(
    path: str | Path | Mapping[str, Any],
    overrides: Overrides = (),
    *,
    tables: Mapping[str, pd.DataFrame] | None = None,
) -> Market:
    """The market in a file, in a folder's `market.yaml`, or in a mapping with the keys of such a file.

    `overrides` maps dotted keys to values, or lists them as `--set` does. `tables` take the place of
    the files of the same name, which then need not exist. In a mapping, a DataFrame may also stand
    under `data`, and files are found from the working directory.
    """
    if isinstance(path, Mapping):
        text, frames = split_market(path)
        files = Files(Path(), {MAPPING_NAME: text})
        return Market(files, MAPPING_NAME, overrides_as_text(overrides), {**frames, **(tables or {})})
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a market is a path or a mapping, not {type(path).__name__}")
    file = market_file(path)
    return Market(Files(file.parent), file.name, overrides_as_text(overrides), tables or {})


class Market:
    """Made by `clearwatt.load`. The `with_` methods give a changed copy and leave this one as it is."""

    def __init__(
        self,
        files: Files,
        root: str,
        overrides: tuple[str, ...],
        tables: Mapping[str, pd.DataFrame | Table],
        earlier: Market | None = None,
    ) -> None:
        self._files, self._root, self._overrides = files, root, overrides
        self._periods: tuple[str, ...] | None = earlier._periods if earlier else None
        self._last: tuple[dict[str, Table], Inputs, Definition] | None = None
        mistakes = Mistakes()
        self.document = read_document(files, root, overrides, mistakes)
        """The market file: its `method`, and the `settings` of each section that is on."""
        mistakes.raise_if_any()
        inherited = (
            {name: index for name, index in earlier._frames.items() if name in tables} if earlier else {}
        )
        self._frames: FrameIndexes = {**inherited, **indexes_of(tables)}
        self._catalogue = read_catalogue(self.document, mistakes, self._frames)
        self._read: dict[str, Table] = {
            name: table
            for name, table in (earlier._read.items() if earlier else ())
            if earlier and self._catalogue.entry(name) == earlier._catalogue.entry(name)
        }
        unread = [name for name in self._catalogue.files if name not in tables and name not in self._read]
        self._read |= read_tables(self._catalogue, files, unread, mistakes)
        mistakes.raise_if_any()
        self.tables: TableStore = self._store(self._read, earlier)
        """The tables as DataFrames. Assign to one, or change it in place, before running."""
        self.tables.update(tables)

    @property
    def schemas(self) -> Mapping[str, TableSchema]:
        """The schema of every table that the market may have."""
        return self._catalogue.schemas

    @property
    def paths(self) -> list[Path]:
        """The files that the market was read from."""
        folder, names = self._files.folder, self._files.contents
        return [(folder / name).resolve() for name in names if name != MAPPING_NAME] if folder else []

    def read_options(self, table: str) -> ReadOptions:
        """How the market file says that a table is written, for reading another file like it."""
        return entry.options if (entry := self._catalogue.files.get(table)) else ReadOptions()

    def with_tables(self, **tables: pd.DataFrame | Table) -> Market:
        """With these tables in the place of its own, or beside them."""
        if tables.keys() - self.schemas.keys():
            return self._rebuilt((), tables)
        market = copy.copy(self)
        market.tables = self._store(self.tables.checked(), self)
        market.tables.update(tables)
        return market

    def with_settings(self, overrides: Overrides) -> Market:
        """With further overrides, in the forms that `load` takes."""
        return self._rebuilt(overrides_as_text(overrides), {})

    def with_periods(self, periods: Iterable[object]) -> Market:
        """With just these periods. Rows that name any other are left out."""
        market = self.with_tables()
        market._periods = tuple(map(str, periods))
        return market

    def state_after(self, result: Result) -> State:
        """What a later run needs in order to start where this result of the market ends. It is JSON data."""
        carriers = [section.carry_over for section in self.document.sections if section.carry_over]
        inputs = self.inputs() if carriers else None
        return merged_states(carry_over(inputs, result) for carry_over in carriers if inputs)

    def with_state(self, state: State) -> Market:
        """Starting from a state that `state_after` gave."""
        tables = self.tables.checked()
        return self.with_tables(
            **{name: with_state(tables[name], state[name]) for name in state.keys() & tables.keys()}
        )

    def snapshot(self) -> Snapshot:
        """The market's files and overrides. Tables that were replaced in Python are no part of it."""
        return Snapshot(self._root, dict(self._files.contents), self._overrides)

    @classmethod
    def restore(cls, snapshot: Snapshot) -> Market:
        """The market that a snapshot was taken of."""
        return cls(Files(None, snapshot.files), snapshot.root, tuple(snapshot.overrides), {})

    def inputs(self) -> Inputs:
        """The checked data, as the sections prepare it for the model."""
        return self._prepared()[0]

    def compile(self) -> Problem:
        """The compiled model, for a method to solve."""
        inputs, definition = self._prepared()
        problem = compile_problem(definition, inputs)
        refuse_missing_periods(problem)
        return problem

    def check(self) -> Problem:
        """Raises `InputError` for any mistake that can be found without solving, and gives the model."""
        return (self._method().check or Market.compile)(self)

    def build(self) -> linopy.Model:
        """The linopy model, with lazy rows written out."""
        from clearwatt._solving.linopy_model import complete_model

        overrides = [text for section in self.document.sections for text in section.written_out]
        return complete_model((self.with_settings(overrides) if overrides else self).compile())

    def run(self) -> Result:
        """Runs the market's `method`. A market with no solution gives a result that says why."""
        return replace(self._method().run(self), _market=self.with_tables())

    def __repr__(self) -> str:
        facts = "".join(f"{name}: {text}; " for name, text in self._facts().items())
        return f"<Market {self._name()}; {facts}tables: {', '.join(self.tables) or 'none'}>"

    def _repr_html_(self) -> str:
        return summary_html(f"Market {self._name()}", self._facts(), (), self.tables)

    def _name(self) -> str:
        return "from a mapping" if self._root == MAPPING_NAME else self._files.shown(self._root)

    def _facts(self) -> dict[str, str]:
        names: dict[str, Iterable[str]] = {
            "method": [self.document.method],
            "sections": self.document.settings,
        }
        for kind in RULE_KEYS:
            nodes = [layer.entries[kind].value for layer in self.document.layers if kind in layer.entries]
            names[kind] = dict.fromkeys(name for rules in nodes if isinstance(rules, dict) for name in rules)
        return {kind: ", ".join(found) for kind, found in names.items() if found}

    def _rebuilt(self, overrides: tuple[str, ...], tables: Mapping[str, pd.DataFrame | Table]) -> Market:
        replaced = {
            name: table for name, table in self.tables.checked().items() if table is not self._read.get(name)
        }
        files = Files(self._files.folder, self._files.contents, self._files.shown_folder)
        market = Market(files, self._root, (*self._overrides, *overrides), {**replaced, **tables}, self)
        for name in self._read.keys() & market.tables.keys() - self.tables.keys() - tables.keys():
            del market.tables[name]
        return market

    def _store(self, tables: Mapping[str, Table], earlier: Market | None) -> TableStore:
        options = {name: entry.options for name, entry in self._catalogue.files.items()}
        return TableStore(self.schemas, tables, options, earlier.tables.time_type if earlier else None)

    def _method(self) -> Method:
        method: Method = registry().find("clearwatt_methods", self.document.method, "method")
        return method

    def _prepared(self) -> tuple[Inputs, Definition]:
        tables = self.tables.checked()
        if self._last is None or self._last[0] != tables:
            inputs = prepare_inputs(self.document, self.schemas, tables, self._periods)
            definition = define(inputs)
            self._last = (
                tables,
                inputs.with_altered_rules(definition.altered, definition.amended_by),
                definition,
            )
        return self._last[1:]

    def __getstate__(self) -> dict[str, Any]:
        """A copy, or a market sent to a worker, prepares its own inputs."""
        return {**vars(self), "_last": None}
