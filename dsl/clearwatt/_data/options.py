"""The settings for reading a table, and the limits on its size."""

from __future__ import annotations

import codecs
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator

from clearwatt._document.settings import Settings
from clearwatt._errors import InputError, Position

MAX_ROWS = 5_000_000
MAX_COLUMNS = 2_000
MAX_CELLS = 50_000_000
MAX_CELL_LENGTH = 10_000
MAX_UNPACKED_BYTES = 500_000_000

_NOT_FOR_FILES = ("idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7")


class Wide(Settings):
    """A layout with a column for each label, and one figure in each cell."""

    headers: str = Field(description="The column that the headers are labels of, such as `period` or `bus`.")
    values: str = Field(description="The column that the cells are values of, such as `mw`.")


class ReadOptions(Settings):
    """How a file is written, where the file itself does not say."""

    decimal: Literal["point", "comma", ".", ","] | None = Field(
        default=None, description="The decimal mark, for numbers such as 1,200 that can be read in two ways."
    )
    date_order: Literal["dmy", "mdy"] | None = Field(
        default=None, description="Whether the day or the month is first in dates such as 03/04/2026."
    )
    encoding: str | None = Field(
        default=None, description="The code page of a file that is not Unicode, such as cp1251 or cp932."
    )
    delimiter: str | None = Field(default=None, description="The character between cells, or `tab`.")
    sheet: str | None = Field(default=None, description="The sheet of a workbook that holds the table.")
    timezone: str | None = Field(
        default=None, description="The time zone of times that have no offset, such as Europe/Berlin."
    )
    columns: dict[str, str] = Field(
        default={}, description="The file's headers, mapped to the table's names: `{Hour: period, Load: mw}`."
    )
    wide: Wide | None = Field(
        default=None, description="For a file with a column for each period, unit or bus: what those are."
    )
    own_columns: tuple[str, ...] = Field(
        default=(), description="Columns that are your own, though they look like standard ones."
    )
    max_rows: int = Field(
        default=MAX_ROWS, ge=1, le=MAX_ROWS, description="A file with more rows than this is refused."
    )

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        try:
            if name is not None and codecs.lookup(name).name in _NOT_FOR_FILES:
                raise LookupError(name)
            b"text".decode(name or "ascii", "replace")
        except (LookupError, ValueError):
            raise ValueError("must name a code page, such as cp1252, cp1251, cp932 or gbk") from None
        return name

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (LookupError, ValueError, OSError):
            raise ValueError("must name a time zone, such as Europe/Berlin or UTC") from None

    @field_validator("delimiter")
    @classmethod
    def _is_one_character(cls, delimiter: str | None) -> str | None:
        delimiter = "\t" if delimiter in ("tab", "\\t") else delimiter
        if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n\0'):
            raise ValueError('must be one character, such as ";", or `tab`')
        return delimiter

    @field_validator("own_columns", mode="before")
    @classmethod
    def _is_a_list(cls, names: object) -> object:
        return (names,) if isinstance(names, str) else names


def refuse_oversize(rows: int, columns: int, file: str, options: ReadOptions) -> None:
    limits = (
        (rows, options.max_rows, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, min(MAX_CELLS, max(options.max_rows * 50, MAX_COLUMNS)), "cells"),
    )
    for count, limit, what in limits:
        if count > limit:
            raise InputError(f"the table has more than the limit of {limit:,} {what}", Position(file))


def refuse_expansion(unpacked_bytes: int, file: str, options: ReadOptions) -> None:
    limit = min(MAX_UNPACKED_BYTES, 10_000_000 + options.max_rows * 500)
    if unpacked_bytes > limit:
        raise InputError(f"the file unpacks to more than the limit of {limit:,} bytes", Position(file))
