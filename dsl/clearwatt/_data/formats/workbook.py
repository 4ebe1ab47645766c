"""Opens an XLSX workbook within limits, and gives the cells of its sheets."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any

import openpyxl
from openpyxl.utils import range_boundaries

from clearwatt._data.cells import cell_of_value
from clearwatt._data.options import MAX_CELLS, ReadOptions, refuse_expansion, refuse_oversize
from clearwatt._errors import InputError, Position

MAX_COMPRESSION = 100
"""A workbook of more than 10 MB may unpack to this many times its size. Real ones reach about 20."""

_LAST_ROW = 1_048_576
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]{1,3}[0-9]{1,7}:[A-Z]{1,3}[0-9]{1,7})")
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")

Rows = dict[int, list[str | float]]


class Workbook:
    def __init__(self, content: bytes, file: str, options: ReadOptions) -> None:
        self._content, self._file, self._options = content, file, options
        with self._guarded():
            self._archive = zipfile.ZipFile(io.BytesIO(content))
            self._refuse_unfit_archive()
            self._book = self._open(values=True)
            self.sheets: list[str] = [sheet.title for sheet in self._book.worksheets]
            self.visible = [name for name in self.sheets if self._book[name].sheet_state == "visible"]

    def rows(self, sheet: str, most: int | None = None) -> Rows:
        """The rows that are not empty, by their number. With `most`, only so many."""
        rows: Rows = {}
        with self._guarded():
            for number, cells in self._cells(self._book, sheet):
                row = ["" if cell.value is None else _shown(cell) for cell in cells]
                while row and row[-1] == "":
                    row.pop()
                if row:
                    rows[number] = row
                    refuse_oversize(len(rows) - 100, len(row), self._file, self._options)
                if len(rows) == most:
                    break
        return rows

    def merged(self, sheet: str) -> list[tuple[int, int, int]]:
        """The cell, first row and last row of each range of cells that are merged down a column."""
        with self._guarded():
            ranges = [range_boundaries(found.decode()) for found in _MERGED.findall(self._xml(sheet))]
        spans = [(left - 1, top, bottom) for left, top, _, bottom in ranges if bottom > top and left > 0]
        refuse_oversize(sum(bottom - top for _, top, bottom in spans) // 10, 1, self._file, self._options)
        return spans

    def uncalculated(self, sheet: str) -> list[tuple[int, int]]:
        """The row and cell of each formula that was saved without its value."""
        with self._guarded():
            if not _FORMULA.search(self._xml(sheet)):
                return []
            # A library that cannot calculate may save zeros, and ask the spreadsheet to start afresh.
            settings = b"".join(map(self._archive.read, self._parts("workbook.xml")))
            afresh = re.search(rb"fullCalcOnLoad=[\"'](1|true)", settings)
            pairs = zip(
                self._cells(self._open(values=False), sheet), self._cells(self._book, sheet), strict=True
            )
            saved = {
                (number, at): cell
                for (number, formulas), (_, cells) in pairs
                for at, (formula, cell) in enumerate(zip(formulas, cells, strict=True))
                if formula.data_type == "f"
            }
            if afresh and not any(cell.value for cell in saved.values()):
                return list(saved)
            return [place for place, cell in saved.items() if cell.value is None and cell.data_type != "str"]

    def _open(self, values: bool) -> Any:
        content = io.BytesIO(self._content)
        return openpyxl.load_workbook(content, read_only=True, data_only=values, keep_links=False)

    def _cells(self, book: Any, name: str) -> Iterator[tuple[int, tuple[Any, ...]]]:
        sheet, count = book[name], 0
        sheet.reset_dimensions()  # the size that a sheet declares is often wrong
        for number, cells in enumerate(sheet.iter_rows(), 1):
            count += len(cells)
            if number > _LAST_ROW or count > MAX_CELLS:
                message = f"`{name}` spans more than the limit of {_LAST_ROW:,} rows or {MAX_CELLS:,} cells"
                raise InputError(message, Position(self._file), "copy the table to a new workbook")
            if cells:
                yield number, cells

    def _xml(self, sheet: str) -> bytes:
        # openpyxl tells of merged cells only when it holds the whole workbook in memory.
        return self._archive.read(self._book[sheet]._worksheet_path)

    def _parts(self, ending: str | tuple[str, ...]) -> list[str]:
        return [name for name in self._archive.namelist() if name.endswith(ending)]

    def _refuse_unfit_archive(self) -> None:
        position, unpacked = Position(self._file), sum(part.file_size for part in self._archive.infolist())
        refuse_expansion(unpacked, self._file, self._options)
        if unpacked > max(10_000_000, MAX_COMPRESSION * len(self._content)):
            raise InputError(
                f"the file unpacks to more than the limit of {MAX_COMPRESSION} times its size", position
            )
        if not self._parts("workbook.xml"):
            raise InputError(
                "the file is a zip archive, but not an XLSX workbook", position, "save it as XLSX or CSV"
            )
        if any(b"<!DOCTYPE" in self._archive.read(name) for name in self._parts((".xml", ".rels"))):
            raise InputError("the workbook declares XML entities, which are not supported", position)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """openpyxl warns of features that it skips, and meets a damaged file with any kind of exception."""
        try:
            with warnings.catch_warnings(action="ignore"):
                yield
        except InputError:
            raise
        except Exception as error:
            cause = str(error).strip().partition("\n")[0][:200] or type(error).__name__
            hint = "is it cut short? Save it again"
            raise InputError(f"the workbook is damaged: {cause}", Position(self._file), hint) from None


def _shown(cell: Any) -> str | float:
    """A cell's value, with the zeros and the parts of a time that its format shows."""
    value = cell.value
    if type(value) is int and value >= 0 and cell.has_style and re.fullmatch("00+", cell.number_format):
        return str(value).zfill(len(cell.number_format))
    if not isinstance(value, datetime | time | timedelta):
        return cell_of_value(value)
    style = re.sub(r'"[^"]*"|\[[^\]]{2,}\]', "", cell.number_format.lower())
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds or "s" in style else "")
    # Times that a spreadsheet adds up drift by a few milliseconds.
    moment = value if isinstance(value, datetime) else datetime.combine(datetime.min, value)
    moment = (moment + timedelta(milliseconds=500)).replace(microsecond=0)
    text = moment.isoformat(timespec="seconds" if moment.second or "s" in style else "minutes")
    if isinstance(value, time):
        return text[11:]
    return text[:10] if moment.time() == time() and "h" not in style else text
