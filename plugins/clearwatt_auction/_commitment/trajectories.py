"""How far below its ceiling a unit must be shortly after a start, and shortly before a stop.

The rows built on this add nothing for whole commitments, but bring the relaxation much closer to them
(Pan and Guan; Knueven, Ostrowski and Watson). A row takes only starts and stops so near to its period that
the minimum up time lets at most one of them happen.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import count

import numpy as np
import pandas as pd

from clearwatt.api import Column, Floats, Inputs, Table, TableSchema

TRAJECTORIES = TableSchema(
    "trajectories",
    (
        Column("unit", "text", refers_to="unit"),
        Column("period", "text", refers_to="period"),
        Column("switch", "text", refers_to="period", summary="The period of the start or the stop."),
        Column("is_start"),
        Column("shortfall", measured_in="MW", summary="How far below its ceiling this keeps the unit."),
        Column("in_climb", summary="Whether it counts in the row `climb_after_start`."),
        Column("in_descent", summary="Whether it counts in the row `descent_before_stop`."),
    ),
    rows="trajectory_term",
    summary="Each start or stop that is near enough to a period to limit a unit's output in it.",
)


def trajectories(inputs: Inputs, operating: Mapping[str, Floats], up_periods: Floats) -> Table:
    run = np.broadcast_to(up_periods[:, None], operating["ceiling"].shape)
    descents, climbs = list(_descents(operating, run)), list(_climbs(operating, run))
    stops_taken = np.zeros(run.shape)
    for ahead, shortfall in enumerate(descents):
        stops_taken[shortfall > 0] = ahead + 1
    terms = [
        (ahead + 1, shortfall, np.full(run.shape, ahead == 0), stops_taken > 1)
        for ahead, shortfall in enumerate(descents)
    ] + [
        (-back, shortfall, np.full(run.shape, True), (stops_taken > 1) & (back < run - stops_taken))
        for back, shortfall in enumerate(climbs)
    ]
    rows = [np.zeros((6, 0))]
    for offset, shortfall, in_climb, in_descent in terms:
        unit, period = cells = np.nonzero(shortfall > 0)
        rows.append(
            np.array([unit, period, period + offset, shortfall[cells], in_climb[cells], in_descent[cells]])
        )
    return _table(inputs, np.hstack(rows))


def _climbs(operating: Mapping[str, Floats], run: Floats) -> Iterator[Floats]:
    """For 0, 1, 2 ... periods since a start, the shortfall by unit and period."""
    reach = operating["start_limit"]
    for back in count():
        shortfall = np.where(back < run - 1, operating["ceiling"] - reach, 0.0)
        if back and not (shortfall > 0).any():
            return
        yield shortfall
        reach = _shifted(reach, 1) + operating["rise"]


def _descents(operating: Mapping[str, Floats], run: Floats) -> Iterator[Floats]:
    """For 0, 1, 2 ... further periods online before a stop, the shortfall by unit and period."""
    reach = _shifted(operating["stop_limit"], -1)
    for ahead in count():
        shortfall = np.where(ahead < run - 1, operating["ceiling"] - reach, 0.0)
        if ahead and not (shortfall > 0).any():
            return
        yield shortfall
        reach = _shifted(reach + operating["fall"], -1)


def _shifted(grid: Floats, periods: int) -> Floats:
    """Moved one period later or earlier. Beyond the horizon there is no limit."""
    moved = np.roll(grid, periods, axis=1)
    moved[:, 0 if periods > 0 else -1] = np.inf
    return moved


def _table(inputs: Inputs, rows: Floats) -> Table:
    unit, period, switch = rows[:3].astype(np.intp)
    units, periods = inputs.sets["unit"].to_numpy(), inputs.sets["period"].to_numpy()
    labels = {"unit": units[unit], "period": periods[period], "switch": periods[switch]}
    numbers = dict(zip(("shortfall", "in_climb", "in_descent"), rows[3:], strict=True))
    columns = {name: pd.Series(cells, dtype=object) for name, cells in labels.items()}
    return Table.derived(TRAJECTORIES, {**columns, "is_start": (switch <= period) + 0.0, **numbers})
