"""The results of one stretch, packed as one zip file of Parquet tables."""

from __future__ import annotations

import io
import json
import zipfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from clearwatt.api import State

_ABOUT = "part.json"


@dataclass(frozen=True)
class Part:
    failed: int
    """The number of periods that did not clear."""
    worth_retrying: bool
    """Whether any failed for a cause that may pass, such as a lack of memory."""
    state_before: State | None
    state_after: State | None
    notes: list[str]
    warnings: list[str]


def packed(part: Part, tables: Mapping[str, pd.DataFrame]) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(_ABOUT, json.dumps(asdict(part)))
        for name, table in tables.items():
            pq.write_table(_to_arrow(table), member := io.BytesIO(), compression="zstd")
            archive.writestr(name, member.getvalue())
    return content.getvalue()


def read_part(path: Path) -> Part | None:
    """None if it is not there, or is damaged."""
    try:
        with zipfile.ZipFile(path) as archive:
            return None if archive.testzip() else Part(**json.loads(archive.read(_ABOUT)))
    except (OSError, ValueError, KeyError, TypeError, EOFError, zipfile.BadZipFile):
        return None


def read_schemas(path: Path) -> dict[str, pa.Schema]:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name != _ABOUT]
        return {name: pq.read_schema(pa.BufferReader(archive.read(name))) for name in names}


def read_arrow(path: Path, name: str) -> pa.Table | None:
    with zipfile.ZipFile(path) as archive:
        if name not in archive.namelist():
            return None
        return pq.ParquetFile(pa.BufferReader(archive.read(name))).read(use_threads=False)


def _to_arrow(table: pd.DataFrame) -> pa.Table:
    return pa.table({str(name): _column(series) for name, series in table.items()})


def _column(series: pd.Series) -> pa.Array:
    try:
        return pa.array(series, from_pandas=True)
    except (pa.ArrowInvalid, pa.ArrowTypeError):
        return pa.array(series.astype("str"), from_pandas=True)
