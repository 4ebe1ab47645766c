"""Parquet. Its footer gives its size, so a file that is too large is refused before it is unpacked."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from clearwatt._data.cells import Cells, cell_of_value, trimmed
from clearwatt._data.formats.frame import cells_of_columns
from clearwatt._data.options import ReadOptions, refuse_expansion, refuse_oversize
from clearwatt._errors import InputError, Position

_UNNAMED_INDEX = "__index_level_"


def read_parquet(content: bytes, file: str, options: ReadOptions) -> Cells:
    try:
        table = _unpacked(content, file, options)
        names = [
            "" if name.startswith(_UNNAMED_INDEX) and _holds_times(column.type) else trimmed(name)
            for name, column in zip(table.column_names, table.columns, strict=True)
        ]
        kept = [at for at, name in enumerate(names) if not name.startswith(_UNNAMED_INDEX)]
        names = [names[at] for at in kept]
        ranges = {name: cells for name, cells in _named_ranges(table) if name not in names}
        columns = [*ranges.values(), *(_column(table.column(at)) for at in kept)]
        return cells_of_columns(file, [*ranges, *names], columns)
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError, TypeError) as error:
        cause = str(error).strip().partition("\n")[0][:200]
        raise InputError(
            f"the Parquet file is damaged: {cause}", Position(file), "is it cut short? Save it again"
        ) from None


def _unpacked(content: bytes, file: str, options: ReadOptions) -> Any:
    footer = pq.read_metadata(pa.BufferReader(content))
    groups = [footer.row_group(at) for at in range(footer.num_row_groups)]
    rows = max(footer.num_rows, sum(max(group.num_rows, 0) for group in groups))
    refuse_oversize(rows, footer.num_columns, file, options)
    fields = list(footer.schema.to_arrow_schema())
    for field in fields:
        if pa.types.is_nested(field.type):
            message = f"the column `{field.name}` holds lists or mappings"
            raise InputError(message, Position(file), "give one value in each cell")
    fixed = rows * sum(footer.schema.column(at).length or 0 for at in range(footer.num_columns))
    refuse_expansion(max(fixed, sum(max(group.total_byte_size, 0) for group in groups)), file, options)
    # As dictionaries, a long text that is repeated in every row is held only once.
    names = [field.name for field in fields]
    table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=names).read(use_threads=False)
    table.validate(full=True)
    return table


def _holds_times(kind: Any) -> bool:
    return bool(pa.types.is_timestamp(kind) or pa.types.is_date(kind))


def _named_ranges(table: Any) -> Iterator[tuple[str, NDArray[Any]]]:
    """pandas keeps an index of evenly spaced numbers in the metadata alone."""
    metadata = table.schema.pandas_metadata
    for index in metadata.get("index_columns", ()) if isinstance(metadata, dict) else ():
        if isinstance(index, dict) and index.get("kind") == "range" and index.get("name") is not None:
            numbers = range(index["start"], index["stop"], index["step"])
            if len(numbers) != table.num_rows:
                raise ValueError(f"its index `{index['name']}` does not have a label for each row")
            yield trimmed(str(index["name"])), np.array(list(map(str, numbers)), dtype=object)


def _column(column: Any) -> NDArray[Any]:
    if pa.types.is_float64(column.type):
        return np.array(column.to_numpy(), dtype=float)
    return np.concatenate([np.empty(0, dtype=object), *map(_chunk, column.chunks)])


def _chunk(chunk: Any) -> NDArray[Any]:
    coded = chunk if pa.types.is_dictionary(chunk.type) else chunk.dictionary_encode()
    distinct = coded.dictionary
    # numpy spells a short float as it was written: 0.1, and not 0.10000000149.
    is_float = pa.types.is_floating(distinct.type)
    values = distinct.to_numpy(zero_copy_only=False) if is_float else distinct.to_pylist()
    codes = coded.indices.cast(pa.int64()).fill_null(-1).to_numpy()
    return np.asarray(np.array([*map(cell_of_value, values), ""], dtype=object)[codes])
