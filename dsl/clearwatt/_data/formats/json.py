"""JSON: a list of rows or a mapping of columns, bare or under the table's name, and JSON Lines."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from clearwatt._data.cells import Cells, cell_of_value, column_of, text_of
from clearwatt._data.formats.frame import cells_of_columns
from clearwatt._data.formats.json_text import JsonText
from clearwatt._data.headers import find_name
from clearwatt._data.options import ReadOptions, refuse_oversize
from clearwatt._data.schema import TableSchema
from clearwatt._errors import InputError, Mistake, Position

Path = tuple[str | int, ...]
_SHAPE_HINT = 'write a list with an object for each row: [{"name": value, ...}, ...]'
_PANDAS_KEYS = ("schema", "columns", "index")


@dataclass(frozen=True)
class _Layout:
    """Where the cells are. A "line" here is a row's number from 1, and 0 is the header."""

    text: JsonText = field(repr=False)
    root: Path
    rows: Sequence[str | int] = field(repr=False)
    keys: Sequence[str | int]
    by_column: bool = False
    header: Path | None = None

    def locate(self, line: int, cell: int | None) -> Position:
        key = () if cell is None else (self.keys[cell],)
        if line == 0 and self.header:
            return self.text.position((*self.header, *key))
        row = tuple(self.rows[max(line, 1) - 1 :][:1])
        if self.by_column:
            path = (*key, *row) if line and key else key
        else:
            path = (*row, *key) if row and (line or key) else ()
        return self.text.position((*self.root, *path), at_key=line == 0)


def read_json(text: str, file: str, schema: TableSchema, options: ReadOptions) -> Cells:
    refuse_oversize(text.count("{") // 2, 1, file, options)
    document = JsonText(text, file)
    value = document.parse()
    holder = _holder(value, schema)
    root: Path = () if holder is None else (holder,)
    warnings = [
        Mistake(f"`{key}` is outside the table, so it is left out", document.position([key], at_key=True))
        for key in (value if root else ())
        if key != holder and key not in _PANDAS_KEYS
    ]
    names = value.get("columns") if root else None
    layout, names, columns = _table(value[holder] if root else value, names, document, root, options)
    if not layout.rows and not names:
        names = [column.name for column in schema.columns if column.required]
        layout, columns = replace(layout, keys=names), [[] for _ in names]
    cells = [column_of(_cells(values, cell, layout)) for cell, values in enumerate(columns)]
    header = [text_of(cell_of_value(name)) for name in names]
    return cells_of_columns(file, header, cells, layout).warned(*warnings[:10])


def _holder(value: Any, schema: TableSchema) -> str | None:
    """The key under which a mapping holds the table, if it is not the table itself."""
    if not isinstance(value, dict):
        return None
    named = find_name(schema.name, value)
    if named is not None and _holds_rows(value[named], or_columns=True):
        return named
    holders = [key for key, item in value.items() if _holds_rows(item, or_columns=False)]
    return holders[0] if len(holders) == 1 else None


def _holds_rows(value: Any, or_columns: bool) -> bool:
    if isinstance(value, dict):
        return or_columns and any(isinstance(item, dict | list) for item in value.values())
    return isinstance(value, list) and (isinstance(value[0], dict | list) if value else or_columns)


def _table(
    value: Any, names: Any, text: JsonText, root: Path, options: ReadOptions
) -> tuple[_Layout, list[Any], list[list[Any]]]:
    """The layout, the names and the columns."""
    if isinstance(value, dict) and not any(isinstance(item, dict | list) for item in value.values()):
        refuse_oversize(1, len(value), text.file, options)
        return _Layout(text, root, [0], list(value), True), list(value), [[item] for item in value.values()]
    if isinstance(value, dict):
        return _by_column(value, text, root, options)
    if not isinstance(value, list):
        raise InputError("the JSON holds no table", text.position(root), _SHAPE_HINT)
    _refuse_unlike(dict(enumerate(value)), "row", text, root)
    if not value or isinstance(value[0], dict):
        keys = list(dict.fromkeys(chain.from_iterable(value)))
        refuse_oversize(len(value), len(keys), text.file, options)
        columns = [[row.get(key) for row in value] for key in keys]
        return _Layout(text, root, range(len(value)), keys), keys, columns
    apart = isinstance(names, list) and len(names) == len(value[0])
    names, first, header = (names, 0, ("columns",)) if apart else (value[0], 1, (*root, 0))
    refuse_oversize(len(value) - first, len(names), text.file, options)
    layout = _Layout(text, root, range(first, len(value)), range(len(names)), header=header)
    return layout, names, [[row[cell] for row in value[first:]] for cell in range(len(names))]


def _by_column(
    value: dict[str, Any], text: JsonText, root: Path, options: ReadOptions
) -> tuple[_Layout, list[Any], list[list[Any]]]:
    _refuse_unlike(value, "column", text, root)
    columns = list(value.values())
    is_list = isinstance(columns[0], list)
    rows = range(len(columns[0])) if is_list else list(dict.fromkeys(chain.from_iterable(columns)))
    refuse_oversize(len(rows), len(columns), text.file, options)
    columns = columns if is_list else [[column.get(row) for row in rows] for column in columns]
    return _Layout(text, root, rows, list(value), by_column=True), list(value), columns


def _refuse_unlike(items: dict[Any, Any], what: str, text: JsonText, root: Path) -> None:
    """Rows, or columns, must all be objects, or all be lists of one length."""
    first = next(iter(items.values()), None)
    for key, item in items.items():
        if not isinstance(item, dict | list) or type(item) is not type(first):
            kind = "a list" if isinstance(first, list) else "an object"
            raise InputError(f"this {what} must be {kind}", text.position((*root, key)), _SHAPE_HINT)
        if isinstance(item, list) and len(item) != len(first):
            message = f"this {what} has {len(item)} cells, but the first has {len(first)}"
            raise InputError(message, text.position((*root, key)))


def _cells(values: list[Any], cell: int, layout: _Layout) -> list[str | float]:
    kinds = set(map(type, values))
    if kinds & {dict, list}:
        line = next(line for line, value in enumerate(values, 1) if isinstance(value, dict | list))
        raise InputError("a cell must be one value, not a list or an object", layout.locate(line, cell))
    return [v if type(v) is str or (type(v) is float and v % 1 > 0) else cell_of_value(v) for v in values]
