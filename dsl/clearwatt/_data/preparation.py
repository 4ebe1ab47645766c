"""From a market's checked tables to the inputs of its model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import pandas as pd

from clearwatt._data.catalogue import unused_column_warnings
from clearwatt._data.inputs import Inputs
from clearwatt._data.money import mixed_currencies
from clearwatt._data.periods import PERIOD, align_periods, period_columns
from clearwatt._data.reader import empty_table
from clearwatt._data.schema import TableSchema
from clearwatt._data.table import Table
from clearwatt._document.document import Document
from clearwatt._errors import InputError
from clearwatt.hooks import RECEIVES_DATA


def prepare_inputs(
    document: Document,
    schemas: Mapping[str, TableSchema],
    given: Mapping[str, Table],
    only_periods: Iterable[str] | None = None,
) -> Inputs:
    tables = {name: given[name] if name in given else empty_table(schema) for name, schema in schemas.items()}
    # Where rows arrive in many files, the spacing of each file was read as it came.
    is_assembled = only_periods is not None and any(RECEIVES_DATA in s.traits for s in document.sections)
    periods, tables = align_periods(tables, only_periods, by_spacing=not is_assembled)
    has_periods = bool(periods) or any(map(period_columns, tables.values()))
    sets = {PERIOD: pd.Index(periods or ["1"], name=PERIOD, dtype=object)} if has_periods else {}
    mixed = list(mixed_currencies(given.values()))
    if mixed and not is_assembled:
        raise InputError(mixed)
    warnings = (
        *mixed,
        *(w for name in given for w in tables[name].warnings),
        *unused_column_warnings(document, given),
    )
    uncut = {} if only_periods is None else given
    inputs = Inputs(document, tables, frozenset(given), sets, warnings=warnings, uncut=uncut)
    for section in document.sections:
        if section.prepare:
            inputs = section.prepare(inputs)
    inputs.sets  # noqa: B018 - checks every label against its set
    return inputs
