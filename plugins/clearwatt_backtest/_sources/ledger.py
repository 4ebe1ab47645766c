"""The gates that a daemon's ledger records."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import clearwatt
from clearwatt import InputError, Market
from clearwatt.api import State
from clearwatt_backtest._sources.carrying import carries_state, spread_through
from clearwatt_backtest._sources.digests import digest, snapshot_digest
from clearwatt_backtest._sources.source import Gate
from clearwatt_backtest._sources.span import Span
from clearwatt_backtest._variants import PUBLISHED, Variants
from clearwatt_daemon.api import recorded_gates


class LedgerSource:
    """With no market file, each gate has the rules that were in force at it."""

    def __init__(
        self, folder: Path, path: Path | None, shared: Sequence[str], variants: Variants, span: Span
    ) -> None:
        self.variants = {PUBLISHED: (), **variants}
        self._folder = folder
        seen, snapshots = {}, {}
        for gate in recorded_gates(folder):
            snapshots[rules := snapshot_digest(gate.snapshot)] = gate.snapshot
            published = digest(f"{gate.revision} {gate.published().to_json()}".encode())
            seen[gate.periods[0]] = gate.periods, rules, published
        if not seen:
            raise InputError(f"the ledger in `{folder}` has no gate yet")
        self._gates = {first: seen[first] for first in span.of(list(seen))}
        self.periods = [period for periods, _, _ in self._gates.values() for period in periods]
        self._rules: dict[str, dict[str, Market]] = {}
        in_force = dict.fromkeys(rules for _, rules, _ in self._gates.values())
        for name, own in variants.items():
            overrides = [*shared, *own]
            self._rules[name] = (
                dict.fromkeys(in_force, clearwatt.load(path, overrides))
                if path
                else {rules: Market.restore(snapshots[rules]).with_settings(overrides) for rules in in_force}
            )

    def gates(self) -> Iterator[Gate]:
        for gate in recorded_gates(self._folder):
            if gate.periods[0] in self._gates:
                yield Gate(tuple(gate.periods), gate)

    def market(self, variant: str, gates: Sequence[Gate], state: State | None) -> Market:
        (gate,) = gates
        assert gate.recorded is not None
        return gate.recorded.market(self._rules[variant][self._gates[gate.periods[0]][1]], state)

    def carries_state(self, variant: str) -> bool:
        return variant != PUBLISHED and carries_state(self._some_markets(variant))

    def _some_markets(self, variant: str) -> Iterator[Market]:
        last_under_each = {rules: first for first, (_, rules, _) in self._gates.items()}
        asked = {*spread_through(list(self._gates)), *last_under_each.values()}
        for gate in self.gates():
            if gate.periods[0] in asked:
                with suppress(InputError):
                    yield self.market(variant, [gate], None)

    def alike(self, variant: str, gates: Sequence[Gate]) -> list[list[Gate]]:
        return [[gate] for gate in gates]

    def identity(self) -> Mapping[str, object]:
        return {
            "variants": self.variants,
            "periods": [self.periods[0], self.periods[-1]],
            "gates": digest(json.dumps(self._gates).encode()),
            "files and settings": [
                sorted({snapshot_digest(market.snapshot()) for market in markets.values()})
                for markets in self._rules.values()
            ],
        }
