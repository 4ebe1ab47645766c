"""What a wide table may hide: other units, a column of totals, and blank cells."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clearwatt._data.cells import Cells
from clearwatt._data.headers import key_of, split_unit, unit_fits
from clearwatt._data.naming import unit_in
from clearwatt._data.numbers import Convention, Readings
from clearwatt._data.schema import Column
from clearwatt._data.totals import is_summary
from clearwatt._errors import InputError, Mistake

_WHOLES = {"system", "systemload", "systemdemand", "all", "overall", "market", "national", "aggregate"}


def label_in(header: str) -> str:
    return split_unit(header)[0] if unit_in(header) else header


def checked_unit(cells: Cells, wide: list[int], values: Column | None) -> str:
    """The unit that the headers give to the values, in brackets."""
    units = {at: unit for at in wide if (unit := unit_in(cells.names[at]))}
    if not (units and values and values.measured_in):
        return ""
    for at, unit in units.items():
        if not unit_fits(unit, values):
            message = f"`{cells.names[at]}` cannot be read as `{values.name}`"
            hint = f"it must be in {values.measured_in}: convert the values, or list it in `own_columns`"
            raise InputError(message, cells.locator.locate(cells.header_line, at), hint)
    return f" ({units[min(units)]})"


def total_columns(cells: Cells, wide: list[int], are_periods: bool) -> Iterator[Mistake]:
    """Refuses one that is named as a total. One place may well take as much as all the others."""
    grid = np.nan_to_num([Readings(cells.columns[at]).numbers(Convention())[0] for at in wide])
    total, used = grid.sum(axis=0), grid.any(axis=1).sum()
    for row, at in enumerate(wide):
        name, place = label_in(cells.names[at]), cells.locator.locate(cells.header_line, at)
        hint = "remove it, or list it in `own_columns`"
        is_sum = not are_periods and used > 1 and np.allclose(total - grid[row], grid[row], rtol=1e-2)
        is_named = is_summary(name) and (are_periods or _sums_up(grid[row], np.delete(grid, row, axis=0)))
        if is_named or (is_sum and key_of(name) in _WHOLES):
            raise InputError(f"`{name}` looks like a column of totals or averages", place, hint)
        if is_sum and used > 2:
            yield Mistake(
                f"`{name}` is the sum of the other columns, and counts too",
                place,
                f"if it is a total, {hint}",
            )


def _sums_up(column: NDArray[np.float64], others: NDArray[np.float64]) -> bool:
    summaries = (np.sum, np.mean, np.max) if len(others) else ()
    return any(np.allclose(summary(others, axis=0), column, rtol=1e-2) for summary in summaries)


def blank_cells(cells: Cells, wide: list[int], blank: NDArray[np.bool_]) -> Iterator[Mistake]:
    """For a table such as `demand`, where no row means none of it."""
    if (empty := blank.all(axis=1)).any():
        place = cells.locator.locate(int(cells.lines[empty.argmax()]), wide[0])
        raise InputError("this row has no values", place, "write 0 for none, or remove the row")
    for row, at in np.argwhere(blank)[:1].tolist():
        more = f", like {blank.sum() - 1:,} more," * int(blank.sum() > 1)
        place = cells.locator.locate(int(cells.lines[row]), wide[at])
        yield Mistake(f"this blank cell{more} counts as 0", place, "write 0 if that is meant")
