"""CSV and TSV, with any of the usual delimiters."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from operator import itemgetter

import numpy as np

from clearwatt._data.cells import Cells, column_of, trimmed
from clearwatt._data.formats.grid import HEADER_DEPTH, NUMERAL, data_above_header, find_header
from clearwatt._data.headers import standard_column
from clearwatt._data.numbers import Readings
from clearwatt._data.options import MAX_CELL_LENGTH, MAX_ROWS, ReadOptions, refuse_oversize
from clearwatt._data.schema import TableSchema
from clearwatt._errors import InputError, Mistake, Position

_DELIMITERS = ",;\t|"
_ONE_COLUMN = "\x1f"
_DECLARED = re.compile(r'"?sep=([^"\n\0])"?[,;\t ]*(?=\n)', re.IGNORECASE)
_SAMPLE = 100_000
_ROWS_REPORTED = 1000


def read_delimited(text: str, file: str, schema: TableSchema, options: ReadOptions) -> Cells:
    declared = _DECLARED.match(text)
    content = text[declared.end() :] if declared else text
    delimiter = declared[1] if declared else options.delimiter or _delimiter(content, schema)
    locator = _Lines(file, text, delimiter)
    if content.count("\n") > MAX_ROWS + HEADER_DEPTH:
        refuse_oversize(content.count("\n"), 1, file, options)
    rows, lines = _rows(content, locator, options)
    if not rows:
        raise InputError("the file is empty", Position(file), "a table needs a header that names its columns")
    at, _ = find_header(rows[:HEADER_DEPTH], schema)
    names = [trimmed(name) for name in rows[at]]
    while not names[-1]:
        names.pop()
    warnings = list(data_above_header(rows[:at], lines[:at], names, schema, locator))
    header_width, header_line, rows, lines = len(rows[at]), lines[at], rows[at + 1 :], lines[at + 1 :]
    refuse_oversize(len(rows), len(names), file, options)
    if set(map(len, rows)) - {len(names)}:
        last = standard_column(names[-1], schema)
        shape = _Shape(len(names), header_width, bool(last and last.required), locator)
        warnings += shape.warnings(rows, lines)
    columns = [list(map(itemgetter(cell), rows)) for cell in range(len(names))]
    columns = list(map(_with_accounting_zeros, columns)) if "- " in content else columns
    usual = delimiter in (",", _ONE_COLUMN)
    line_numbers = np.array(lines, dtype=np.int64)
    return Cells(
        file, names, list(map(column_of, columns)), line_numbers, header_line, locator, usual, tuple(warnings)
    )


def _with_accounting_zeros(cells: list[str]) -> list[str]:
    """Excel's accounting format saves zero as a padded dash. A bare dash may mean anything."""
    if "- " not in cells and "-   " not in cells:
        return cells
    zeros = ["0" if cell in ("- ", "-   ") else cell for cell in cells]
    return zeros if Readings(column_of(zeros)).all_numbers else cells


def _delimiter(text: str, schema: TableSchema) -> str:
    """The delimiter that gives the likeliest header."""
    sample, fits = text[:_SAMPLE], {}
    present = [delimiter for delimiter in _DELIMITERS if delimiter in sample]
    for delimiter in present:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
            rows.extend(islice((row for row in reader if any(row)), HEADER_DEPTH))
        at, fit = find_header(rows, schema)
        fits[delimiter] = (*fit, bool(rows) and len(rows[at]) > 1)
    best = max(fits, key=fits.__getitem__, default=None)
    return best if best and fits[best][-1] else _ONE_COLUMN


def _rows(text: str, locator: _Lines, options: ReadOptions) -> tuple[list[tuple[str, ...]], list[int]]:
    """The rows that are not empty, and the line on which each begins."""
    delimiter = locator.delimiter
    if '" ' in text and delimiter != " ":
        text = _quoted_cell(delimiter).sub(r"\1", text)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=True)
    rows, lines, line, cells = [], [], 1, 0
    try:
        for row in reader:
            if row and (row[0][:1].isalnum() or any(map(trimmed, row))):
                rows.append(tuple(row))
                lines.append(line)
                if len(row) > cells or len(rows) % 10_000 == 0:
                    cells = max(cells, len(row))
                    refuse_oversize(len(rows) - HEADER_DEPTH, cells, locator.file, options)
            line = reader.line_num + 1
    except csv.Error as error:
        raise _quoting_error(str(error), locator.locate(line, None)) from None
    return rows, lines


def _quoted_cell(delimiter: str) -> re.Pattern[str]:
    """Matches a whole quoted cell with any spaces after it, and keeps the cell in its group."""
    mark = re.escape(delimiter)
    return re.compile(rf'((?<![^{mark}\n]) *+"(?:[^"]++|"")*+") *')


def _quoting_error(cause: str, position: Position) -> InputError:
    if "field limit" in cause:
        message = f"a cell is longer than the limit of {MAX_CELL_LENGTH:,} characters"
        return InputError(message, position, "is a closing quote missing?")
    if "end of data" in cause:
        return InputError("a quote in this row is never closed", position, "is the file cut short?")
    hint = 'put quotes around the whole cell, and write a quote inside it twice: "a ""b"" c"'
    return InputError("text follows a closing quote in this row", position, hint)


@dataclass(frozen=True)
class _Shape:
    """How wide a row may be. In one of another width, cells may stand under the wrong names."""

    named: int
    header_width: int
    last_is_required: bool
    locator: _Lines

    def warnings(self, rows: list[tuple[str, ...]], lines: list[int]) -> list[Mistake]:
        """Refuses rows that do not fit, and warns of notes beside the table."""
        uniform = len(set(map(len, rows))) == 1
        if mistakes := list(islice(self._misfits(rows, lines, uniform), _ROWS_REPORTED)):
            raise InputError(mistakes)
        noted = (line for row, line in zip(rows, lines, strict=True) if any(map(trimmed, row[self.named :])))
        message = "this column has no name, so it is left out"
        return [Mistake(message, self.locator.locate(line, self.named)) for line in islice(noted, 1)]

    def _misfits(self, rows: list[tuple[str, ...]], lines: list[int], uniform: bool) -> Iterator[Mistake]:
        for row, line in zip(rows, lines, strict=True):
            beyond = [text for text in map(trimmed, row[self.named :]) if text]
            if len(row) < self.named:
                cut_short = line == lines[-1] and not self.locator.text.endswith("\n")
                hint = "is the file cut short?" if cut_short else "give every cell, even an empty one"
            elif len(row) <= self.header_width and not any(map(NUMERAL.fullmatch, beyond)):
                continue
            elif beyond or not (uniform or self.last_is_required):
                hint = (
                    f"put quotes around a cell that holds `{self.locator.delimiter}`, and name every column"
                )
            else:
                continue
            message = f"the row has {len(row)} cell{'s' * (len(row) > 1)}, but the header names {self.named}"
            yield Mistake(message, self.locator.locate(line, min(len(row), self.named)), hint)


@dataclass(frozen=True)
class _Lines:
    file: str
    text: str = field(repr=False)
    delimiter: str

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    def locate(self, line: int, cell: int | None) -> Position:
        text = self._lines[line - 1] if 0 < line <= len(self._lines) else ""
        unquoted = _quoted_cell(self.delimiter).sub(lambda found: "_" * len(found[0]), text)
        start = min(sum(len(part) + 1 for part in unquoted.split(self.delimiter)[: cell or 0]), len(text))
        return Position(self.file, line, len(text) - len(text[start:].lstrip(" ")) + 1, text)
