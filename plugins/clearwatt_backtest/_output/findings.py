"""What a backtest found, as text, as JSON and as files."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from clearwatt import Result
from clearwatt.api import table_to_csv
from clearwatt_backtest._output.charts import charts
from clearwatt_backtest._output.comparison import Comparison
from clearwatt_report.api import Page, render_page

_PARTIES_PRINTED, _FAILURES_PRINTED = 20, 5


@dataclass(frozen=True, eq=False)
class Findings:
    variants: Mapping[str, Sequence[str]]
    periods: Sequence[str]
    comparison: Comparison
    notes: Sequence[str]
    warnings: Sequence[str]

    @property
    def headline(self) -> str:
        count = len(self.periods)
        span = f"{count:,} periods, from {self.periods[0]} to {self.periods[-1]}"
        return f"{span if count > 1 else f'period {self.periods[0]}'}: {self._status()}"

    def to_json(self) -> str:
        plain = Result("optimal", tables=self.comparison.tables).to_dict()
        data = {"variants": self.variants, "tables": plain["tables"], "notes": self.notes}
        return json.dumps({"format": 1, **data, "warnings": self.warnings}, allow_nan=False)

    def to_text(self) -> str:
        comparison, failures = self.comparison, self.comparison.failures
        lines = [self.headline, *self.notes, "", *_aligned(comparison.summary)]
        if len(income := comparison.income):
            half = _PARTIES_PRINTED // 2
            is_long = len(income) > _PARTIES_PRINTED
            lines += [
                "",
                "income",
                *_aligned(pd.concat([income[:half], income[-half:]]) if is_long else income),
            ]
            if is_long:
                lines.insert(-half, f"... {len(income) - _PARTIES_PRINTED:,} more parties")
        if len(failures):
            lines += ["", "failures"]
            for row in failures.head(_FAILURES_PRINTED).itertuples():
                lines.append(f"{row.variant}, period {row.period}: {row.status}. {row.reason}")
            if len(failures) > _FAILURES_PRINTED:
                lines.append(f"... and {len(failures) - _FAILURES_PRINTED:,} more; --out DIR writes them all")
        return "\n".join("".join(c if c.isprintable() else " " for c in line) for line in lines)

    def to_files(self, title: str) -> dict[str, bytes]:
        files = {f"{name}.csv": table_to_csv(table) for name, table in self.comparison.tables.items()}
        return {**files, "report.html": render_page(self._page(title)).encode(errors="replace")}

    def _page(self, title: str) -> Page:
        tables = self.comparison.tables
        changes = [f"{name}: {', '.join(changes)}" for name, changes in self.variants.items() if changes]
        return Page(
            f"Backtest of {title}",
            self._status(),
            good=self.comparison.failures.empty,
            figures={"periods": len(self.periods), "from": self.periods[0], "to": self.periods[-1]},
            notes=[*changes, *self.notes],
            warnings=self.warnings,
            summary=tables.pop("summary"),
            charts=charts(self.comparison),
            tables=tables,
        )

    def _status(self) -> str:
        failed = self.comparison.failures["period"].nunique()
        return f"{failed:,} did not clear" if failed else "all cleared"


def _aligned(table: pd.DataFrame) -> list[str]:
    columns, counts = [], [str(name).startswith("periods_") for name in table.iloc[:, 0]]
    for name, series in table.items():
        is_number = series.dtype.kind == "f"
        cells = [str(name), *(map(_number, series, counts) if is_number else map(str, series))]
        width = max(map(len, cells))
        columns.append([cell.rjust(width) if is_number else cell.ljust(width) for cell in cells])
    return ["  ".join(row).rstrip() for row in zip(*columns, strict=True)]


def _number(value: float, is_count: bool) -> str:
    if pd.isna(value):
        return "-"
    return f"{value:.4g}" if 0 < abs(value) < 1 else f"{value:,.{0 if is_count and value % 1 == 0 else 2}f}"
