"""What a run gives back."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from clearwatt._errors import InputError, Position
from clearwatt._language.declarations import Sense
from clearwatt._results.csv_files import table_file_name, table_to_csv
from clearwatt._solving.program import Status

if TYPE_CHECKING:
    import xarray as xr

FORMAT = 1


@dataclass(frozen=True, eq=False)
class Result:
    status: Status
    objective: float | None = None
    sense: Sense = "minimize"
    gap: float | None = None
    values: Mapping[str, Any] = field(default_factory=dict)
    """Each criterion, and other single figures."""
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    """What a reader should know about this answer, such as why there is none."""
    warnings: tuple[str, ...] = ()
    """What was doubtful in the input."""
    arrays: Mapping[str, tuple[list[pd.Index], np.typing.NDArray[Any]]] = field(
        default_factory=dict, repr=False
    )
    """The labels and values behind `dataset`."""

    @property
    def solved(self) -> bool:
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
        return json.dumps(self.to_dict(), allow_nan=False)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Result:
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
        Path(folder).mkdir(parents=True, exist_ok=True)
        for name, content in self.to_files().items():
            Path(folder, name).write_bytes(content)


def tidy(numbers: Any, digits: int = 9) -> Any:
    """Numbers without the solver's rounding residue, and with no negative zero."""
    numbers = np.asarray(numbers, dtype=float)
    # Beyond a million, a float has no ninth decimal to speak of.
    rounded = (
        np.where(np.abs(numbers) < 1e6, np.round(numbers, digits), np.round(numbers, min(digits, 6))) + 0.0
    )
    return rounded if rounded.ndim else float(rounded)


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value


def _records(table: pd.DataFrame) -> list[dict[str, Any]]:
    columns = []
    for _, series in table.items():
        is_plain = series.dtype.kind in "iub" and not series.hasnans
        columns.append(series.tolist() if is_plain else [_plain(cell) for cell in series.tolist()])
    names = [str(name) for name in table.columns]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
