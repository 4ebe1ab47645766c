"""A table's rows that cover a stretch of time, and their rows for each period."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._data.options import MAX_ROWS
from clearwatt._data.table import Table, ends_of
from clearwatt._data.time.axis import Axis, Periods, Span
from clearwatt._data.time.clock_changes import may_repeat
from clearwatt._data.time.labels import kind_of, time_of
from clearwatt._data.time.series import series_of
from clearwatt._errors import InputError, Mistake, Mistakes


@dataclass(frozen=True)
class Stretches:
    table: Table
    codes: NDArray[np.intp]
    """For each row, which of `labels` and `spans` is its own."""
    labels: list[str]
    spans: list[Span | None]
    """None stands for a row that names one period, or none."""

    @classmethod
    def of(cls, table: Table, axis: Axis) -> Stretches:
        starts, ends = table.labels("period"), ends_of(table)
        start_codes, end_codes = pd.factorize(starts)[0], pd.factorize(ends)[0]
        _, first, codes = np.unique(
            end_codes * len(table) + start_codes, return_index=True, return_inverse=True
        )
        spans, mistakes = list[Span | None](), Mistakes()
        for row in first.tolist():
            try:
                is_one = table.timing.is_spread or _ends_as_clocks_go_back(starts[row], ends[row])
                spans.append(None if is_one else axis.span(starts[row], ends[row]))
            except ValueError as cause:
                hint = (
                    "the row holds up to, and not including, its end; list a column of yours in `own_columns`"
                )
                place = table.position(row, table.timing.until)
                mistakes.add(f"this row ends at `{ends[row]}`, {cause}", place, hint)
        mistakes.raise_if_any()
        return cls(table, codes, starts[first].tolist(), spans)

    @property
    def points(self) -> list[str]:
        return [label for label, span in zip(self.labels, self.spans, strict=True) if label and span is None]

    def changed(self, rows: NDArray[Any], spans: dict[int, Span | None]) -> Stretches:
        """With other spans for some rows, given by their present codes."""
        codes, new = self.codes.copy(), np.zeros(len(self.labels), dtype=np.intp)
        new[list(spans)] = len(self.labels) + np.arange(len(spans))
        codes[rows] = new[codes[rows]]
        labels, every = [*self.labels, *(self.labels[at] for at in spans)], [*self.spans, *spans.values()]
        used, codes = np.unique(codes, return_inverse=True)
        return Stretches(self.table, codes, [labels[at] for at in used], [every[at] for at in used])

    def first(self, wrong: list[bool], message: str, hint: str = "") -> list[Mistake]:
        """A warning at the first of the rows whose span is wrong."""
        rows = np.flatnonzero(np.array(wrong, dtype=bool)[self.codes])
        more = f", like {len(rows) - 1:,} more" * (len(rows) > 1)
        place = self.table.position(int(rows[0]), "period") if rows.size else None
        return [Mistake(f"this row{more and more + ','} {message}", place, hint)] if place else []

    def spread(self, periods: Periods, kept: set[str] | None = None, keep_idle: bool = False) -> Table:
        """A row for each period that a stretch covers, or for those among them that are `kept`."""
        table, names = self.table, np.array(periods.labels, dtype=object)
        timing = replace(table.timing, until="", day="", is_spread=True)
        frame, source = table.frame, table.source
        if until := table.timing.until:
            frame = frame.drop(columns=until, errors="ignore")
            source = replace(source, header=tuple(name for name in source.header if name != until))
        if any(self.spans):
            is_kept = np.array([kept is None or label in kept for label in periods.labels], dtype=bool)
            found = [periods.within(span) if span else None for span in self.spans]
            covered = [
                [label] if at is None or (keep_idle and not at.size) else names[at[is_kept[at]]]
                for label, at in zip(self.labels, found, strict=True)
            ]
            counts = np.array(list(map(len, covered)))[self.codes]
            if counts.sum() > MAX_ROWS:
                message = f"its stretches make more than the limit of {MAX_ROWS:,} rows"
                raise InputError(message, table.position(None, "period"))
            labels = np.fromiter((x for code in self.codes.tolist() for x in covered[code]), dtype=object)
            rows = np.repeat(np.arange(len(frame)), counts)
            overlaid = self._overlaid_days(rows, labels)
            if timing.dates_stand:
                rows, labels = rows[~overlaid], labels[~overlaid]
            elif overlaid.any():
                message = "this row is for a whole day, and counts beside that day's rows for single periods"
                hint = "if those should replace it, use `until` to leave their periods out"
                table = table.warned(Mistake(message, table.position(rows[overlaid][0], "period"), hint))
            frame = frame.iloc[rows].assign(period=labels)
            table = table.warned(*self._doubts(periods, found, keep_idle))
        return replace(table, frame=frame, source=source, timing=timing)

    def _overlaid_days(self, rows: NDArray[np.intp], periods: NDArray[Any]) -> NDArray[np.bool_]:
        """Which of the spread rows come from a bare date, and share their period with a finer row."""
        is_date = [
            bool(span) and kind_of(label) == "date"
            for label, span in zip(self.labels, self.spans, strict=True)
        ]
        is_day = (np.array(is_date)[self.codes] & (ends_of(self.table) == ""))[rows]
        if not is_day.any():
            return np.asarray(is_day)
        cells = series_of(self.table)[rows] * len(rows) + pd.factorize(periods)[0]
        return np.asarray(is_day & np.isin(cells, cells[~is_day]))

    def _doubts(self, periods: Periods, found: list[Any], keep_idle: bool) -> Iterator[Mistake]:
        idle = [at is not None and not at.size for at in found]
        yield from () if keep_idle else self.first(idle, "covers none of the market's periods")
        cut = [
            span is not None and at.size > 0 and any(periods.cuts(end, span.scale) for end in span[:2])
            for span, at in zip(self.spans, found, strict=True)
        ]
        yield from self.first(cut, "begins or ends inside a period, and holds in those that start within it")


def _ends_as_clocks_go_back(start: str, end: str) -> bool:
    """True of `02:45 - 02:00` on that night."""
    are_times = bool(end) and kind_of(start) == kind_of(end) == "time"
    return are_times and end <= start and may_repeat(time_of(start)) and may_repeat(time_of(end))
