"""A file's cells as text, before any column has a type."""

from __future__ import annotations

import codecs
import csv
import io
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from clearwatt._document.settings import Settings
from clearwatt._errors import InputError, Mistakes, Position


class ReadOptions(Settings):
    """How a file is written, where the file itself does not say."""


@dataclass(frozen=True)
class Source:
    """Where a table came from, so that a cell can be pointed at."""

    file: str
    header: tuple[str, ...] = ()
    header_line: int = 0
    text: str = field(default="", repr=False)
    delimiter: str = ","
    options: ReadOptions = field(default_factory=ReadOptions)

    def position(self, line: int, column: str | None = None) -> Position:
        if not self.text:
            return Position(self.file, line, self.header.index(column) + 1 if column in self.header else 0)
        lines = self.__dict__.get("_lines") or self.__dict__.setdefault("_lines", self.text.split("\n"))
        text = lines[line - 1] if 0 < line <= len(lines) else ""
        if column not in self.header:
            return Position(self.file, line, 1, text)
        unquoted = re.sub(r'"[^"]*"', lambda match: "_" * len(match[0]), text)
        before = unquoted.split(self.delimiter)[: self.header.index(column)]
        return Position(self.file, line, min(sum(len(cell) + 1 for cell in before), len(text)) + 1, text)


@dataclass(frozen=True)
class Cells:
    source: Source
    columns: dict[str, NDArray[Any]]
    """Trimmed text, or floats where the format has numbers of its own."""
    lines: NDArray[np.int64]


def read_cells(content: bytes, file: str, options: ReadOptions) -> Cells:
    text = re.sub(r"\r\n?", "\n", _decoded(content, file))
    delimiter = "\t" if file.lower().endswith(".tsv") else ","
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, strict=True)
    try:
        records = [(reader.line_num, row) for row in reader if any(map(str.strip, row))]
    except csv.Error as error:
        raise InputError(f"this is not valid CSV: {error}", Position(file, reader.line_num)) from None
    if not records:
        raise InputError("the file is empty", Position(file), "its first line must name the columns")
    (header_line, header), *body = records
    source = Source(file, tuple(name.strip() for name in header), header_line, text, delimiter, options)
    mistakes = Mistakes()
    _refuse_repeated_names(source)
    for line, row in body:
        if len(row) != len(header):
            mistakes.add(
                f"the row has {len(row)} cells, but the header has {len(header)}", source.position(line)
            )
    mistakes.raise_if_any()
    columns = {
        name: np.array([row[i].strip() for _, row in body], dtype=object)
        for i, name in enumerate(source.header)
    }
    return Cells(source, columns, np.array([line for line, _ in body], dtype=np.int64))


def cells_of_frame(frame: pd.DataFrame, name: str) -> Cells:
    """The cells of a DataFrame. Messages count its rows from 1."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    source = Source(f"<DataFrame {name}>", tuple(str(column).strip() for column in frame.columns))
    _refuse_repeated_names(source)
    columns = {column: _cells_of_series(frame.iloc[:, i]) for i, column in enumerate(source.header)}
    return Cells(source, columns, np.arange(1, len(frame) + 1))


def _cells_of_series(series: pd.Series) -> NDArray[Any]:
    if pd.api.types.is_float_dtype(series):
        return np.asarray(series.to_numpy(dtype=float, na_value=np.nan))
    codes, distinct = pd.factorize(series)
    texts = [value.isoformat() if hasattr(value, "isoformat") else str(value).strip() for value in distinct]
    return np.asarray(np.array([*texts, ""], dtype=object)[codes])


def _refuse_repeated_names(source: Source) -> None:
    for name in source.header:
        if source.header.count(name) > 1:
            raise InputError(f"two columns are named `{name}`", source.position(source.header_line, name))


def _decoded(content: bytes, file: str) -> str:
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        position = Position(file, content.count(b"\n", 0, error.start) + 1)
        raise InputError("the file is not UTF-8 text", position, "save it as UTF-8") from None
