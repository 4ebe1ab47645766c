"""The periods that a market's own tables name."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

import clearwatt
from clearwatt import InputError, Market
from clearwatt.api import Indices, State, Table, align_periods, period_columns
from clearwatt_backtest._sources.carrying import carries_state, spread_through
from clearwatt_backtest._sources.digests import snapshot_digest
from clearwatt_backtest._sources.source import Gate
from clearwatt_backtest._sources.span import Span
from clearwatt_backtest._variants import BASE, Variants

_NO_ROWS = np.zeros(0, dtype=np.intp)


class TableSource:
    def __init__(
        self, path: Path, shared: Sequence[str], variants: Variants, span: Span, horizon: int
    ) -> None:
        self.variants, self._horizon = variants, horizon
        self._histories = {
            name: _History(clearwatt.load(path, [*shared, *own])) for name, own in variants.items()
        }
        self.periods = span.of(self._histories[BASE].periods)
        for name, history in self._histories.items():
            if odd := sorted(set(self.periods) ^ set(span.of(history.periods))):
                message = f"only one of the variants `{BASE}` and `{name}` has the period `{odd[0]}`"
                raise InputError(message, hint="choose periods that both have, with --from and --to")
            _refuse_cut_blocks(history.tables.get("blocks"), list(self.gates()))

    def gates(self) -> Iterator[Gate]:
        starts = range(0, len(self.periods), self._horizon)
        return (Gate(tuple(self.periods[start : start + self._horizon])) for start in starts)

    def market(self, variant: str, gates: Sequence[Gate], state: State | None) -> Market:
        market = self._histories[variant].during([period for gate in gates for period in gate.periods])
        return market.with_state(state) if state else market

    def carries_state(self, variant: str) -> bool:
        gates = spread_through(list(self.gates()))
        return carries_state(self.market(variant, [gate], None) for gate in gates)

    def alike(self, variant: str, gates: Sequence[Gate]) -> list[list[Gate]]:
        if self._horizon > 1:
            return [[gate] for gate in gates]
        groups = defaultdict(list)
        for gate in gates:
            groups[self._histories[variant].shape(gate.periods[0])].append(gate)
        return list(groups.values())

    def identity(self) -> Mapping[str, object]:
        return {
            "variants": self.variants,
            "periods": [self.periods[0], self.periods[-1]],
            "horizon": self._horizon,
            "files and settings": [snapshot_digest(h.market.snapshot()) for h in self._histories.values()],
        }


class _History:
    """A market whose rows are found by period, so that a few periods cost no more for being among many."""

    def __init__(self, market: Market) -> None:
        self.periods, tables = align_periods(market.tables.checked(), None)
        if not self.periods:
            hint = "give `demand` or `bids` a `period` column, or read a daemon's periods with --ledger"
            raise InputError("the market's tables name no period", market.document.position("data"), hint)
        self.market = market
        self.tables = {name: table for name, table in tables.items() if period_columns(table)}
        self._closed_sets = {table.schema.dims[0] for table in tables.values() if len(table.schema.dims) == 1}

    def during(self, periods: Sequence[str]) -> Market:
        cut = {
            name: table.with_frame(
                table.frame.iloc[np.union1d(self._rows(name, periods), self._samples[name])]
            )
            for name, table in self.tables.items()
        }
        return self.market.with_tables(**cut).with_periods(periods)

    def shape(self, period: str) -> tuple[frozenset[str], ...]:
        """The labels in a period's rows, which decide what sets the model has and which rules apply."""
        return tuple(frozenset(labels[self._rows(name, [period])]) for name, labels in self._open_columns)

    def _rows(self, table: str, periods: Sequence[str]) -> Indices:
        rows = self._rows_by_period[table]
        return np.sort(np.concatenate([rows.get(period, _NO_ROWS) for period in ("", *periods)]))

    @cached_property
    def _rows_by_period(self) -> dict[str, dict[str, Indices]]:
        return {
            name: table.frame.groupby(table.labels(period_columns(table)[0]), sort=False).indices
            for name, table in self.tables.items()
        }

    @cached_property
    def _samples(self) -> dict[str, Indices]:
        """For `Inputs.uncut`, one row of each thing for each way in which its cells are filled in."""
        samples = dict.fromkeys(self.tables, _NO_ROWS)
        for name, table in self.tables.items():
            if keys := [key for key in table.schema.index if key not in period_columns(table)]:
                filled = table.frame.notna() & ~table.frame.isin([np.inf, ""])
                samples[name] = np.flatnonzero(~filled.assign(**table.frame[keys]).duplicated())
        return samples

    @cached_property
    def _open_columns(self) -> list[tuple[str, np.typing.NDArray[np.object_]]]:
        return [
            (name, table.labels(column.name))
            for name, table in self.tables.items()
            for column in table.schema.columns
            if column.kind == "text" and column.refers_to not in {"period", *self._closed_sets}
        ]


def _refuse_cut_blocks(blocks: Table | None, gates: Sequence[Gate]) -> None:
    """A block that is cleared in pieces is no longer all or nothing."""
    if blocks is None or blocks.schema.column("exclusive_group") is None:
        return
    number = {period: i for i, gate in enumerate(gates) for period in gate.periods}
    at = [number.get(period, -1) if period else np.nan for period in blocks.labels("period")]
    for columns in (["block", "parent"], ["exclusive_group"]):
        names = np.concatenate([blocks.labels(column) for column in columns])
        spread = pd.Series(at * len(columns)).groupby(names).transform("nunique").to_numpy()
        cut = ((spread > 1) & (names != "")).reshape(len(columns), -1).any(axis=0)
        if cut.any():
            message = "this block, or one that it is tied to, has periods in more than one clearing"
            hint = "set --horizon to the periods of one auction, and start --from the first of them"
            raise InputError(blocks.mistakes(cut, columns[0], message, hint)[:3])
