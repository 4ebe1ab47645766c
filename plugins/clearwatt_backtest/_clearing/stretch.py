"""Clears a stretch of gates. A gate that fails is recorded as such, and the others go on."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from clearwatt import InputError, Result
from clearwatt.api import State
from clearwatt_backtest._clearing.batches import InseparableError, clear_together
from clearwatt_backtest._clearing.figures import hours_of, period_figures
from clearwatt_backtest._clearing.plan import VariantPlan
from clearwatt_backtest._output.part import Part, packed
from clearwatt_backtest._sources.source import Gate, Source
from clearwatt_backtest._variants import PUBLISHED

REFUSED, FAILED = "refused", "failed"


@dataclass(frozen=True)
class Stretch:
    """One task, and one part of the results on disk."""

    variant: str
    number: int
    gates: tuple[Gate, ...]
    state: State | None = None


@dataclass(frozen=True)
class Clearer:
    source: Source
    plans: Mapping[str, VariantPlan]

    def __call__(self, stretch: Stretch) -> bytes:
        run = _Run(self.source, self.plans[stretch.variant], stretch)
        if run.plan.batch_size > 1:
            for group in self.source.alike(stretch.variant, stretch.gates):
                size = math.ceil(len(group) / math.ceil(len(group) / run.plan.batch_size))
                for start in range(0, len(group), size):
                    run.clear_many(group[start : start + size])
        else:
            for gate in stretch.gates:
                run.clear(gate)
        return run.part()

    def lost(self, stretch: Stretch) -> bytes:
        run = _Run(self.source, self.plans[stretch.variant], stretch)
        for gate in stretch.gates:
            run.fail(gate, FAILED, "every worker that took it died; did it run out of memory?")
        return run.part()


class _Run:
    def __init__(self, source: Source, plan: VariantPlan, stretch: Stretch) -> None:
        self.plan, self._source, self._stretch = plan, source, stretch
        self._state = stretch.state
        self._periods: list[pd.DataFrame] = []
        self._criteria: list[pd.DataFrame] = []
        self._tables: defaultdict[str, list[pd.DataFrame]] = defaultdict(list)
        self._notes: list[str] = []
        self._warnings: list[str] = []

    def clear_many(self, gates: Sequence[Gate]) -> None:
        """A batch that fails in any way is halved, until the periods to blame are cleared alone."""
        if len(gates) == 1:
            self.clear(gates[0])
            return
        batch, size = None, (len(gates) + 1) // 2
        try:
            batch = clear_together(self._source.market(self._stretch.variant, gates, None).compile())
        except Exception as error:
            size = 1 if isinstance(error, InseparableError) else size
        if batch:
            if periods := [p for gate in gates for p in gate.periods if p not in batch.left_out]:
                self._keep(batch.result, periods, self._hours(gates[0]), batch.criteria)
            for gate in (gate for gate in gates if gate.periods[0] in batch.left_out):
                self.clear(gate)
            return
        for start in range(0, len(gates), size):
            self.clear_many(gates[start : start + size])

    def clear(self, gate: Gate) -> None:
        try:
            result, hours = self._result(gate), self._hours(gate)
        except InputError as error:
            self.fail(gate, REFUSED, "; ".join(mistake.brief() for mistake in error.mistakes[:5]))
            return
        except Exception as error:
            self.fail(gate, FAILED, f"{type(error).__name__}: {error}")
            return
        if not result.solved:
            self.fail(gate, result.status, " ".join(result.notes))
            self._keep_tables(result, gate.periods[0])
            return
        values = {name: result.values[name] for name in self.plan.criteria if name in result.values}
        criteria = pd.DataFrame({"criterion": list(values), "value": pd.Series(values.values(), dtype=float)})
        self._keep(result, gate.periods, hours, criteria.assign(period=gate.periods[0]))

    def fail(self, gate: Gate, status: str, reason: str) -> None:
        self._periods.append(pd.DataFrame({"period": gate.periods, "status": status, "reason": reason}))

    def part(self) -> bytes:
        order = pd.Index([period for gate in self._stretch.gates for period in gate.periods])
        periods = _in_order(self._periods, order)
        part = Part(
            failed=int(periods["reason"].notna().sum()),
            worth_retrying=bool((periods["status"] == FAILED).any()),
            state_before=self._stretch.state,
            state_after=self._state,
            notes=list(dict.fromkeys(self._notes)),
            warnings=list(dict.fromkeys(self._warnings)),
        )
        tables = {f"tables/{name}": _in_order(frames, order) for name, frames in self._tables.items()}
        criteria = {"criteria": _in_order(self._criteria, order)} if self._criteria else {}
        return packed(part, {"periods": periods, **criteria, **tables})

    def _result(self, gate: Gate) -> Result:
        if gate.recorded and self._stretch.variant == PUBLISHED:
            return gate.recorded.published()
        market = self._source.market(self._stretch.variant, [gate], self._state)
        result = market.run()
        if self.plan.carries_state and result.solved:
            self._state = market.state_after(result)
        return result

    def _hours(self, gate: Gate) -> float:
        if recorded := gate.recorded:
            return (recorded.end - recorded.start).total_seconds() / 3600 / len(gate.periods)
        return self.plan.hours or hours_of(self._source.market(self._stretch.variant, [gate], None).inputs())

    def _keep(self, result: Result, periods: Sequence[str], hours: float, criteria: pd.DataFrame) -> None:
        self._periods.append(period_figures(result, periods, hours).assign(status=result.status, reason=None))
        self._criteria.append(criteria)
        self._notes += result.notes
        self._keep_tables(result, periods[0])

    def _keep_tables(self, result: Result, first: str) -> None:
        self._warnings += result.warnings
        for name, table in result.tables.items():
            if len(table):
                self._tables[name].append(table if "period" in table else table.assign(period=first))


def _in_order(frames: list[pd.DataFrame], periods: pd.Index) -> pd.DataFrame:
    table = pd.concat(frames, ignore_index=True)
    return table.iloc[periods.get_indexer(table["period"]).argsort(kind="stable")]
