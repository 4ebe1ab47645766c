"""What a run gives back."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clearwatt._document.folders import write_folder
from clearwatt._errors import InputError, Position, suggest
from clearwatt._language.declarations import Sense
from clearwatt._registry import registry
from clearwatt._results.csv_files import table_file_name, table_to_csv
from clearwatt._results.notebook import Charts, Svg, readable, summary_html
from clearwatt._results.typed_periods import typed_periods, with_typed
from clearwatt._solving.program import Status

if TYPE_CHECKING:
    import xarray as xr

    from clearwatt._market import Market

FORMAT = 1
_REPORT = "report.html"


@dataclass(frozen=True, eq=False)
class Result:
    """What `Market.run` gives. A market with no solution has one too, whose `notes` say why."""

    status: Status
    """`optimal`, `feasible`, `infeasible`, `unbounded` or `no_solution`."""
    objective: float | None = None
    """The weighted criteria, or None if there is no solution or the method has no one figure."""
    sense: Sense = "minimize"
    """Whether less or more of the objective is better."""
    gap: float | None = None
    """By what share the objective may yet fall short of the best."""
    values: Mapping[str, Any] = field(default_factory=dict)
    """Each criterion, and other single figures."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    """The tables as they are published, with periods as text."""
    notes: tuple[str, ...] = ()
    """What a reader should know about this answer, such as why there is none."""
    warnings: tuple[str, ...] = ()
    """What was doubtful in the input."""
    arrays: Mapping[str, tuple[list[pd.Index], np.typing.NDArray[Any]]] = field(
        default_factory=dict, repr=False
    )
    """The labels and values behind `dataset`."""
    _market: Market | None = field(default=None, repr=False)

    @property
    def solved(self) -> bool:
        """Whether there is a solution, be it proved optimal or not."""
        return self.status in ("optimal", "feasible")

    @cached_property
    def dataset(self) -> xr.Dataset:
        """Every variable's values over its sets. It is not stored with the result."""
        import xarray as xr

        labels = {index.name: index for coords, _ in self.arrays.values() for index in coords}
        arrays = {
            f"{name}_" if name in labels else name: ([index.name for index in coords], values)
            for name, (coords, values) in self.arrays.items()
        }
        return xr.Dataset(arrays, coords=labels)

    def table(self, name: str) -> pd.DataFrame:
        """A copy of a table, whose periods are numbers or times where the input's are."""
        table = _named(self.tables, name, "table").copy()
        if "period" in table and not pd.api.types.is_numeric_dtype(table["period"]):
            table["period"] = with_typed(table["period"], self._periods())
        return table

    def variable(self, name: str) -> xr.DataArray:
        """A variable of `dataset`, whose periods are numbers or times where the input's are."""
        array: xr.DataArray = _named(self.dataset.data_vars, name, "variable")
        if "period" not in array.dims:
            return array
        return array.assign_coords(period=pd.Index(with_typed(array["period"].to_series(), self._periods())))

    def charts(self, market: Market | None = None) -> Mapping[str, str]:
        """Each chart as SVG, by its title. A notebook shows them all, or the one that is picked.

        Only a result that was read or unpickled needs to be given its `market`.
        """
        illustrators, market = registry().items("clearwatt_illustrators"), self._market_or(market)
        if not illustrators:
            raise InputError("no plugin draws charts", hint=registry().hint("", []))
        return Charts({title: Svg(svg) for i in illustrators for title, svg in i.draw(market, self).items()})

    def write_report(self, path: str | Path, market: Market | None = None) -> None:
        """Writes the page that `clearwatt run --out` calls `report.html`. `market` is as for `charts`."""
        file = Path(path, _REPORT) if Path(path).is_dir() else Path(path)
        page = registry().find("clearwatt_writers", _REPORT, "writer").content(self._market_or(market), self)
        write_folder(file.parent, {file.name: page}, overwrite=True)

    def adding(
        self,
        *,
        tables: Mapping[str, pd.DataFrame] | None = None,
        values: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
    ) -> Result:
        """A copy with more tables, values and notes."""
        return replace(
            self,
            tables={**self.tables, **(tables or {})},
            values={**self.values, **(values or {})},
            notes=(*self.notes, *notes),
        )

    def to_dict(self) -> dict[str, Any]:
        """The result as JSON data. A number that is missing or infinite is null."""
        return {
            "format": FORMAT,
            "status": self.status,
            "objective": _plain(self.objective),
            "sense": self.sense,
            "gap": _plain(self.gap),
            "values": {name: _plain(value) for name, value in self.values.items()},
            "tables": {name: _records(table) for name, table in self.tables.items()},
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def to_json(self) -> str:
        """The text of `result.json`."""
        return json.dumps(self.to_dict(), allow_nan=False)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Result:
        """The result that `to_dict` gave this data for."""
        if data.get("format") != FORMAT:
            raise InputError(
                f"this is not a result of format {FORMAT}", hint="was it written by a later release?"
            )
        return cls(
            **{key: data[key] for key in ("status", "objective", "sense", "gap", "values")},
            tables={name: pd.DataFrame(rows) for name, rows in data["tables"].items()},
            notes=tuple(data.get("notes", ())),
            warnings=tuple(data.get("warnings", ())),
        )

    @classmethod
    def read(cls, path: str | Path) -> Result:
        """The result in a `result.json`, or in the folder that holds one."""
        file = Path(path, "result.json") if Path(path).is_dir() else Path(path)
        try:
            return cls.from_dict(json.loads(file.read_bytes()))
        except (OSError, ValueError, KeyError, AttributeError, TypeError) as error:
            raise InputError(f"cannot read a result: {error}", Position(str(file))) from None

    def to_files(self) -> dict[str, bytes]:
        """The contents of `result.json`, and of a CSV file for each table."""
        files = {table_file_name(name): table_to_csv(table) for name, table in self.tables.items()}
        return {**files, "result.json": f"{self.to_json()}\n".encode()}

    def write(self, folder: str | Path) -> None:
        """Writes the files of `to_files` to a folder."""
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, content in self.to_files().items():
            Path(folder, name).write_bytes(content)

    def __repr__(self) -> str:
        return f"<Result {self._headline()}; tables: {', '.join(self.tables) or 'none'}>"

    def _repr_html_(self) -> str:
        remarks = [*self.notes, *(f"Warning: {warning}" for warning in self.warnings)]
        return summary_html(self._headline(), self.values, remarks, self.tables)

    def __getstate__(self) -> dict[str, Any]:
        """A result that is sent to another process does not take its market along."""
        return {**vars(self), "_market": None}

    def _headline(self) -> str:
        objective = "" if self.objective is None else f": objective {readable(self.objective)} ({self.sense})"
        return self.status + objective + (f", gap {self.gap:.3%}" if self.gap else "")

    def _market_or(self, given: Market | None) -> Market:
        if market := given or self._market:
            return market
        raise InputError("this result does not know its market", hint="pass market=clearwatt.load(...)")

    def _periods(self) -> pd.Series:
        columns = [table["period"].unique() for table in self.tables.values() if "period" in table]
        axes = [index for coords, _ in self.arrays.values() for index in coords if index.name == "period"]
        return typed_periods(chain(*columns, *axes), self._market and self._market.tables.time_type)


def tidy(numbers: Any, digits: int = 9) -> Any:
    """Numbers without the solver's rounding residue, and with no negative zero."""
    numbers = np.asarray(numbers, dtype=float)
    # Beyond a million, a float has no ninth decimal to speak of.
    rounded = (
        np.where(np.abs(numbers) < 1e6, np.round(numbers, digits), np.round(numbers, min(digits, 6))) + 0.0
    )
    return rounded if rounded.ndim else float(rounded)


def _named(things: Mapping[Any, Any], name: str, kind: str) -> Any:
    if name not in things:
        raise KeyError(" ".join([f"the result has no {kind} `{name}`;", suggest(name, things)]).rstrip("; "))
    return things[name]


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    columns = []
    for _, series in table.items():
        cells = (series.to_numpy(dtype=object) if series.dtype.kind == "O" else series).tolist()
        kinds = set(map(type, cells))
        is_plain = kinds <= {str, int, bool} or (kinds == {float} and np.isfinite(cells).all())
        columns.append(cells if is_plain else [_plain(cell) for cell in cells])
    names = [str(name) for name in table.columns]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
