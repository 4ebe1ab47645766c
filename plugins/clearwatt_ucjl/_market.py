"""The market that stands for an instance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from clearwatt.api import ImportedMarket
from clearwatt_pglib.api import TableRow, csv_tables
from clearwatt_ucjl._format.instance import Instance
from clearwatt_ucjl._format.reading import some, unread_keys
from clearwatt_ucjl._grid import demand_rows, grid_settings, has_emergencies, line_rows
from clearwatt_ucjl._other_units import other_unit_rows
from clearwatt_ucjl._reserves import holds_reserve, needs_products, reserve_rows, reserve_settings
from clearwatt_ucjl._thermal import repairs, thermal_rows

_RULES = Path(__file__).parent / "rules"


def _notes(instance: Instance) -> list[str]:
    """Sentences on what is left out or changed."""
    repaired = defaultdict(list)
    for name, unit in instance.thermals.items():
        for repair in repairs(unit):
            repaired[repair].append(name)
    notes = [*unread_keys(instance), *(f"{repair}: {some(names)}." for repair, names in repaired.items())]
    return [" ".join(note.split()) for note in notes]


def imported_market(instance: Instance, source: str) -> ImportedMarket:
    """A table that is not a standard one comes with a file of rules of the same name, which reads it."""
    tables, clock = csv_tables(_rows(instance)), instance.parameters
    rules = [name for name in tables if (_RULES / f"{name}.yaml").is_file()]
    rules += ["one_overflow"] * has_emergencies(instance) + ["reserve_ramps"] * needs_products(instance)
    shortage_price = clock.shortage_penalty[0] / clock.hours
    settings = [
        "solver: {gap: 0.01}  # a closer proof can take many minutes",
        f"auction: {{period_length: {clock.step_min}min, shortage_price: {shortage_price:.14g}}}",
        "commitment:",
        *reserve_settings(instance),
        *grid_settings(instance),
    ]
    title = f"Imported from the UnitCommitment.jl instance {source!r}."
    paths = [_RULES / f"{name}.yaml" for name in rules]
    return ImportedMarket(title, tables, "\n".join(settings), _notes(instance), paths)


def _rows(instance: Instance) -> Iterator[TableRow]:
    for name, unit in instance.thermals.items():
        yield from thermal_rows(name, unit, instance.parameters, holds_reserve(unit))
    for rows in (other_unit_rows, demand_rows, reserve_rows, line_rows):
        yield from rows(instance)
