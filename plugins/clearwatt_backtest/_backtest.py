"""Runs a backtest: cuts it into stretches, has those that are not done cleared, and gathers the findings."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path

from clearwatt.api import State, map_tasks, registry, workers
from clearwatt_backtest._clearing.plan import plan_variant
from clearwatt_backtest._clearing.stretch import Clearer, Stretch
from clearwatt_backtest._output.comparison import Comparison, compare
from clearwatt_backtest._output.findings import Findings
from clearwatt_backtest._output.folder import Folder
from clearwatt_backtest._output.parquet import write_tables
from clearwatt_backtest._output.part import Part, read_part
from clearwatt_backtest._progress import Progress
from clearwatt_backtest._sources.source import Gate, Source

PERIODS_IN_A_STRETCH = 48
"""It is fixed, so that what is cleared together does not depend on the workers."""
_MOST_WORKERS_UNASKED, _MOST_REMARKS = 8, 20


class Backtest:
    def __init__(self, source: Source, out: Path) -> None:
        self._source = source
        self._folder = Folder(out, list(source.variants))
        first = next(self._stretches())[1]
        self._plans = {variant: plan_variant(source, variant, first) for variant in source.variants}
        self._clearer = Clearer(source, self._plans)
        self._parts: dict[str, dict[int, Part]] = {variant: {} for variant in source.variants}
        self.progress = Progress(len(source.periods) * len(source.variants))
        self._horizon = len(first[0].periods) if first[0].recorded is None else None

    @property
    def _paths(self) -> dict[str, list[Path]]:
        """Each variant's parts, in order."""
        return {name: [self._folder.part(name, n) for n in sorted(own)] for name, own in self._parts.items()}

    def clear(self, worker_count: int | None, scheduler: str | None, restart: bool) -> Findings:
        releases = sorted(set(registry().origins.values()))
        self._folder.begin({**self._source.identity(), "release": releases}, restart)
        chained = [name for name, plan in self._plans.items() if plan.carries_state]
        free = [name for name in self._plans if name not in chained]
        stretches = -(-len(self._source.periods) // PERIODS_IN_A_STRETCH)
        at_once = min(max(len(free) * stretches, len(chained)), _cores(), _MOST_WORKERS_UNASKED)
        with workers(worker_count or at_once, scheduler):
            self._clear(Stretch(name, *stretch) for stretch in self._stretches() for name in free)
            for number, gates in self._stretches() if chained else ():
                self._clear([Stretch(name, number, gates, self._state(name, number)) for name in chained])
        comparison = compare(self._paths, self._plans)
        notes = [*self._about_the_run(comparison), *self._remarks("notes")]
        return Findings(
            self._source.variants, self._source.periods, comparison, notes, self._remarks("warnings")
        )

    def write(self, findings: Findings, title: str) -> None:
        write_tables(self._folder, self._paths)
        for name, content in findings.to_files(title).items():
            self._folder.write(self._folder.path / name, content)

    def _stretches(self) -> Iterator[tuple[int, tuple[Gate, ...]]]:
        number, gates = 0, list[Gate]()
        for gate in self._source.gates():
            gates.append(gate)
            if sum(len(gate.periods) for gate in gates) >= PERIODS_IN_A_STRETCH:
                yield number, tuple(gates)
                number, gates = number + 1, []
        if gates:
            yield number, tuple(gates)

    def _state(self, variant: str, number: int) -> State | None:
        return self._parts[variant][number - 1].state_after if number else None

    def _clear(self, stretches: Iterable[Stretch]) -> None:
        flying: dict[int, Stretch] = {}

        def undone() -> Iterator[Stretch]:
            for number, stretch in enumerate(s for s in stretches if not self._take_up(s, resumed=True)):
                flying[number] = stretch
                yield stretch

        for number, content in map_tasks(self._clearer, undone(), if_lost=self._clearer.lost):
            stretch = flying.pop(number)
            self._folder.write(self._folder.part(stretch.variant, stretch.number), content)
            self._take_up(stretch, resumed=False)

    def _take_up(self, stretch: Stretch, resumed: bool) -> bool:
        """Counts a stretch as done if its part is on disk, and started from the state that it should."""
        part = read_part(self._folder.part(stretch.variant, stretch.number))
        if part is None or (resumed and (part.worth_retrying or part.state_before != stretch.state)):
            return False
        self._parts[stretch.variant][stretch.number] = part
        self.progress.add(sum(len(gate.periods) for gate in stretch.gates), part.failed, resumed)
        return True

    def _about_the_run(self, comparison: Comparison) -> Iterator[str]:
        if len(comparison.compared) < len(self._source.periods):
            count = len(comparison.compared)
            yield f"Figures and income leave out the periods that failed in any variant; {count:,} are left."
        failed = set(comparison.failures["variant"])
        if any(plan.carries_state and name in failed for name, plan in self._plans.items()):
            yield "After a clearing that failed, the next starts from the state that the failed one had."
        links = (plan.link for plan in self._plans.values() if plan.link)
        for link in islice(links, 1) if self._horizon else ():
            length = "one period" if self._horizon == 1 else f"{self._horizon} periods"
            yield f"Each clearing sees {length}; --horizon sets how many. That matters here: {link}."

    def _remarks(self, kind: str) -> list[str]:
        """The distinct notes or warnings of the clearings, naming the variants unless all have them."""
        found: dict[str, dict[str, None]] = {}
        for variant, parts in self._parts.items():
            for number in sorted(parts):
                for remark in getattr(parts[number], kind):
                    found.setdefault(remark, {})[variant] = None
        lines = [
            remark if len(variants) == len(self._plans) else f"{', '.join(variants)}: {remark}"
            for remark, variants in found.items()
        ]
        more = [f"... and {len(lines) - _MOST_REMARKS:,} more {kind}"] * (len(lines) > _MOST_REMARKS)
        return [*lines[:_MOST_REMARKS], *more]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
