"""Joins the parts into one Parquet file for each table of the results, without holding any in memory."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from clearwatt_backtest._output.folder import Folder
from clearwatt_backtest._output.part import read_arrow, read_schemas

_ROWS_IN_A_GROUP = 250_000


def write_tables(folder: Folder, parts: Mapping[str, Sequence[Path]]) -> None:
    """`parts` has each variant's, in order."""
    kinds: defaultdict[str, defaultdict[str, set[pa.DataType]]] = defaultdict(lambda: defaultdict(set))
    for path in (path for paths in parts.values() for path in paths):
        for name, schema in read_schemas(path).items():
            for field in schema if name.startswith("tables/") else ():
                kinds[name][field.name].add(field.type)
    for name, columns in kinds.items():
        schema = pa.schema({column: _common(types) for column, types in columns.items()})
        file = re.sub(r"[^\w-]", "_", name.removeprefix("tables/"))
        with folder.replacing(folder.path / "tables" / f"{file}.parquet") as draft:
            _join(draft, name, schema, parts)


def _common(types: set[pa.DataType]) -> pa.DataType:
    types = types - {pa.null()}
    if len(types) == 1:
        return types.pop()
    is_number = all(pa.types.is_integer(kind) or pa.types.is_floating(kind) for kind in types)
    return pa.float64() if is_number else pa.large_string()


def _join(file: Path, name: str, schema: pa.Schema, parts: Mapping[str, Sequence[Path]]) -> None:
    label = "variant_" if "variant" in schema.names else "variant"
    whole = schema.insert(0, pa.field(label, pa.large_string()))
    with pq.ParquetWriter(file, whole, compression="zstd") as writer:
        for variant, paths in parts.items():
            waiting: list[pa.Table] = []
            for path in paths:
                if table := read_arrow(path, name):
                    columns = [
                        table[field.name] if field.name in table.column_names else pa.nulls(len(table))
                        for field in schema
                    ]
                    waiting.append(
                        pa.table([pa.repeat(variant, len(table)), *columns], whole.names).cast(whole)
                    )
                if waiting and (path == paths[-1] or sum(map(len, waiting)) >= _ROWS_IN_A_GROUP):
                    writer.write_table(pa.concat_tables(waiting))
                    waiting = []
