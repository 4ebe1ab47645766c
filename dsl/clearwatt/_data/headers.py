"""Matches the names in a file's header with the columns of a schema."""

from __future__ import annotations

import json
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from clearwatt._data.currencies import CURRENCY
from clearwatt._data.schema import Column, TableSchema

_WITH_UNIT = re.compile(r"([^(\[]+)[(\[]([^()\[\]]*)[)\]]")
_MONEY = re.compile(rf"^{CURRENCY}(?=/|$)")


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """What is left of a name without its case, spacing and punctuation: `Max MW` gives `maxmw`."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold().replace("/h", "perh")) or name


def split_unit(name: str) -> tuple[str, str]:
    """`Price (EUR/MWh)` gives `Price` and `EUR/MWh`."""
    found = _WITH_UNIT.fullmatch(name)
    return (found[1].strip(), found[2].strip()) if found else (name, "")


def unit_fits(unit: str, column: Column) -> bool:
    """Whether a unit that the user wrote is the column's own, in any currency."""
    written = _MONEY.sub("money", unit.replace(" per ", "/").replace(" ", "")).casefold()
    written = re.sub(r"\b(hours?|hrs?)\b", "h", written).replace("money/mw/h", "money/mwh")
    return bool(written) and written == column.measured_in.replace(" ", "").casefold()


def standard_column(name: str, schema: TableSchema) -> Column | None:
    """The column that a name in the header means, with or without a unit in brackets."""
    if exact := schema.column(name):
        return exact
    for key in (key_of(name), key_of(split_unit(name)[0])):
        if column := next((column for column in schema.columns if key_of(column.name) == key), None):
            return column
    return None


def find_name(name: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `name` means: itself, or else the only one that is spelled like it."""
    names = list(names)
    if name in names:
        return name
    alike = [other for other in names if key_of(other) == key_of(name)]
    alike = alike or [other for other in names if key_of(split_unit(other)[0]) == key_of(name)]
    return alike[0] if len(alike) == 1 else None


def likeness(names: Sequence[str], schema: TableSchema) -> tuple[int, int]:
    """How like the table's header a row is: how many required columns it names, and how many in all."""
    wanted = {key_of(column.name): column.required for column in schema.columns}
    short = [name.strip() for name in names if len(name) < 100]
    named = wanted.keys() & {key_of(form) for name in short for form in (name, split_unit(name)[0])}
    return sum(wanted[key] for key in named), len(named)


def is_complete(names: Sequence[str], schema: TableSchema) -> bool:
    """Whether a header names every required column."""
    return likeness(names, schema)[0] == len({key_of(c.name) for c in schema.columns if c.required})


def mapping(header: str, name: str) -> str:
    """The setting that reads a header as one of the table's columns."""
    return mappings({header: name})


def mappings(names: Mapping[str, str]) -> str:
    def spelled(header: str) -> str:
        return header if header.replace(" ", "").isidentifier() else json.dumps(header, ensure_ascii=False)

    return f"columns: {{{', '.join(f'{spelled(header)}: {name}' for header, name in names.items())}}}"
