"""Finds the sheet of a workbook, and the table on it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from clearwatt._data.cells import Cells, column_of, text_of
from clearwatt._data.formats.grid import HEADER_DEPTH, data_above_header, find_header
from clearwatt._data.formats.workbooks.archive import open_archive
from clearwatt._data.formats.workbooks.cell_tags import column_letters
from clearwatt._data.formats.workbooks.sheet import Rows, Workbook, guarded
from clearwatt._data.formats.workbooks.xls import Xls
from clearwatt._data.headers import find_name, is_complete
from clearwatt._data.options import ReadOptions, refuse_oversize
from clearwatt._data.schema import TableSchema
from clearwatt._data.source import cell_position
from clearwatt._errors import InputError, Mistake, Position, suggest


def read_workbook(content: bytes, file: str, schema: TableSchema, options: ReadOptions) -> Cells:
    with guarded(file):
        book = open_archive(content, file, options) if content.startswith(b"PK") else Xls(content, file)
        sheet = _chosen_sheet(book, file, schema, options)
        found = book.sheet(sheet)
    rows, merged = found.rows, [span for span in found.merged if span[2] > span[1]]
    refuse_oversize(sum(bottom - top for _, top, bottom in merged) // 10, 1, file, options)
    if not rows:
        raise InputError(f"the sheet `{sheet}` is empty", Position(file))
    locator, lines = _Sheet(file, sheet, rows), list(rows)
    at, _ = find_header([rows[line] for line in lines[:HEADER_DEPTH]], schema)
    header_line, body = lines[at], lines[at + 1 :]
    width = max(len(rows[line]) for line in lines[at:])
    refuse_oversize(len(body), width, file, options)
    for line in lines[at:]:
        rows[line] += [""] * (width - len(rows[line]))
    names = [text_of(cell) for cell in rows[header_line]]
    named = {cell for cell, name in enumerate(names) if name}
    _refuse_formulas([p for p in found.uncalculated if p[0] > header_line and p[1] in named], locator)
    _fill_merged(rows, [span for span in merged if span[1] > header_line and span[0] in named])
    warnings = list(
        data_above_header([rows[line] for line in lines[:at]], lines[:at], names, schema, locator)
    )
    first = min(named)
    kept = [line for line in body if rows[line][first] != "" or any(rows[line][cell] != "" for cell in named)]
    for line in sorted(set(body) - set(kept))[:1]:
        warnings.append(Mistake("this is beside the table, so it is left out", locator.locate(line, None)))
    columns = [column_of([rows[line][cell] for line in kept]) for cell in range(width)]
    return Cells(
        file, names, columns, np.array(kept, dtype=np.int64), header_line, locator, False, tuple(warnings)
    )


def _chosen_sheet(book: Workbook, file: str, schema: TableSchema, options: ReadOptions) -> str:
    """The sheet that is asked for, or else the one named as the table is, or the only one that fits."""
    if options.sheet is not None:
        if (sheet := find_name(options.sheet, book.sheets)) is None:
            hint = suggest(options.sheet, book.sheets)
            raise InputError(f"the workbook has no sheet `{options.sheet}`", Position(file), hint)
        return sheet
    sheets = book.visible or book.sheets
    if not sheets:
        raise InputError("the workbook has no sheet of cells", Position(file))
    if sheet := (sheets[0] if len(sheets) == 1 else find_name(schema.name, sheets)):
        return sheet
    fits, complete = {}, []
    for sheet in sheets:
        top = list(book.sheet(sheet).rows.values())[:HEADER_DEPTH]
        at, fits[sheet] = find_header(top, schema)
        if top and is_complete([text_of(cell) for cell in top[at]], schema):
            complete.append(sheet)
    if len(complete) > 1:
        listed = " and ".join(f"`{sheet}`" for sheet in complete[:5])
        hint = f"name the right one `{schema.name}`, or set `sheet` for the table"
        raise InputError(f"the sheets {listed} could each be the table `{schema.name}`", Position(file), hint)
    return max(sheets, key=fits.__getitem__)


def _refuse_formulas(places: list[tuple[int, int]], locator: _Sheet) -> None:
    if places:
        hint = "open the workbook in a spreadsheet, recalculate it and save it"
        message = "this formula was saved without its value"
        raise InputError(Mistake(message, locator.locate(*place), hint) for place in places[:100])


def _fill_merged(rows: Rows, spans: list[tuple[int, int, int]]) -> None:
    """A label that is merged down several rows holds for each of them."""
    for cell, top, bottom in spans:
        for line in range(top + 1, bottom + 1) if top in rows else ():
            if line in rows:
                rows[line][cell] = rows[top][cell]


@dataclass(frozen=True)
class _Sheet:
    file: str
    name: str
    rows: Rows = field(repr=False)

    def locate(self, line: int, cell: int | None) -> Position:
        title = f"{self.name}, row {line}" if cell is None else f"{self.name}!{column_letters(cell)}{line}"
        return cell_position(self.file, line, cell, title, [text_of(c) for c in self.rows.get(line, ())])
