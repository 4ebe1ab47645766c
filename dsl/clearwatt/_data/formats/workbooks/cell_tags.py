"""The tags of an XLSX sheet's cells, which say how much room the sheet needs before it is loaded."""

from __future__ import annotations

import re
import string
from functools import cache

from clearwatt._errors import InputError, Position

_LAST_ROW = 1_048_576
_MOST_EMPTY_CELLS = 10_000_000
_LETTERS, _DIGITS = string.ascii_uppercase.encode(), string.digits.encode()
_ODD_CELL = re.compile(rb'<c(?![a-zA-Z]| r="[A-Z]{1,3}+[0-9]++"(?: [a-qs-z][a-z]*+="\w*+")*+ ?/?>)')
_PREFIXED_CELL = re.compile(rb"<[^\s<>]*:c[\s>/]")
_FILLED_CELL = re.compile(rb'<c r="([A-Z0-9]++)[^>/]*+>')
_TAG = re.compile(rb"""<(row|c)((?:\s+[\w:]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(/?)>""")
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*("[^"]*"|'[^']*')""")


def plain_tags(xml: bytes) -> bytes:
    """The XML with each cell's tag as Excel writes it: with no prefix, and with its place first."""
    if not re.search(rb"</(\w+:)?worksheet>", xml[-1000:].rstrip() or xml.rstrip()[-1000:]):
        raise ValueError("a sheet ends too early")
    if _is_plain(xml):
        return xml
    row = column = 0

    def placed(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        pairs = _ATTRIBUTE.findall(tag[2])
        given = {name: value[1:-1] for name, value in pairs}
        if len(given) < len(pairs):
            raise ValueError("a tag repeats an attribute")
        if tag[1] == b"row":
            row, column = int(given.get(b"r", row + 1)), 0
            return b'<row r="%d">' % row
        place = given.get(b"r") or b"%s%d" % (column_letters(column).encode(), row)
        column = column_number(place.rstrip(_DIGITS)) + 1
        rest = b"".join(b' %s="%s"' % (name, given[name]) for name in (b"s", b"t") if name in given)
        return b'<c r="%s"%s%s>' % (place, rest, tag[3])

    xml = _TAG.sub(placed, re.sub(rb"<(/?)[^\s<>/:]+:", rb"<\1", xml))
    if not _is_plain(xml):
        raise ValueError("a cell has no proper place")
    return xml


def _is_plain(xml: bytes) -> bool:
    # The first search is far quicker, but it finds a cell's text too.
    has_prefixes = re.search(rb":c[\s>/]", xml) and _PREFIXED_CELL.search(xml)
    return not (has_prefixes or _ODD_CELL.search(xml))


def refuse_vast(xml: bytes, sheet: str, file: str) -> None:
    """calamine makes room for every cell up to the furthest, and cannot be stopped if there is none."""
    cells = _FILLED_CELL.findall(xml)
    places = b" ".join(cells)
    letters, numbers = (set(places.translate(None, other).split()) for other in (_DIGITS, _LETTERS))
    rows = max(map(int, [*numbers, *re.findall(rb'<row r="([0-9]{7,})', xml)]), default=0)
    columns = 1 + max(map(column_number, letters), default=0)
    if rows > _LAST_ROW or rows * columns > len(cells) + _MOST_EMPTY_CELLS:
        message = (
            f"`{sheet}` spans more than the limit of {_LAST_ROW:,} rows or {_MOST_EMPTY_CELLS:,} empty cells"
        )
        raise InputError(message, Position(file), "copy the table to a new workbook")


@cache
def column_number(letters: bytes) -> int:
    """Counted from 0."""
    if not re.fullmatch(rb"[A-Z]{1,3}", letters):
        raise ValueError("a cell has no proper place")
    return sum((letter - 64) * 26**power for power, letter in enumerate(letters[::-1])) - 1


def column_letters(number: int) -> str:
    return (column_letters(number // 26 - 1) if number >= 26 else "") + chr(65 + number % 26)
