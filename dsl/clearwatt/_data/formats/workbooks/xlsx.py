"""XLSX. calamine gives the values; what it passes over, such as errors and formats, is found in the XML."""

from __future__ import annotations

import io
import posixpath
import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from clearwatt._data.formats.workbooks.cell_tags import column_number, plain_tags, refuse_vast
from clearwatt._data.formats.workbooks.sheet import Sheet, filled_rows, shown

_CELL = rb'<c r="([A-Z]+)([0-9]+)"'
_ERROR = re.compile(_CELL + rb'[^>]*? t="e"[^>/]*>(?:<f[^<]*(?:</f>)?)?\s*<v>([^<]*)')
_FORMULA = re.compile(_CELL + rb"([^>/]*)>\s*<f[ >/][^<]*(?:</f>)?\s*(?:<v(?: [^>/]*)?>([^<]*))?")
_MERGED = re.compile(rb"<mergeCell\s+ref=[\"']([A-Z]{1,3})([0-9]{1,7}):[A-Z]{1,3}([0-9]{1,7})")
_BUILT_IN_FORMATS = {"18": "h", "19": "h s", "20": "h", "21": "h s", "22": "d h", "45": "s", "46": "h s"}


class Xlsx:
    def __init__(self, content: bytes, parts: Mapping[str, bytes], file: str) -> None:
        self._parts, self._file = parts, file
        home = next(name for name in parts if name.endswith("workbook.xml"))
        folder, self._settings = posixpath.dirname(home), parts[home]
        links = _elements(parts[posixpath.join(folder, "_rels/workbook.xml.rels")], "Relationship")
        paths = {
            link["Id"]: posixpath.normpath(posixpath.join(folder, link["Target"])).lstrip("/")
            for link in links
            if link["Type"].endswith("/worksheet")
        }
        sheets = [sheet for sheet in _elements(self._settings, "sheet") if sheet["id"] in paths]
        self._paths = {sheet["name"]: paths[sheet["id"]] for sheet in sheets}
        self.sheets = list(self._paths)
        self.visible = [sheet["name"] for sheet in sheets if sheet.get("state", "visible") == "visible"]
        self._formats = _telling_formats(parts.get(posixpath.join(folder, "styles.xml")))
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))

    def sheet(self, name: str) -> Sheet:
        xml = plain_tags(self._parts[self._paths[name]])
        refuse_vast(xml, name, self._file)
        grid: list[list[Any]] = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for row, cell, text in _places(_ERROR, xml) if b' t="e"' in xml else ():
            if row <= len(grid) and cell < len(grid[row - 1]):
                grid[row - 1][cell] = text.decode()
        self._show_formats(grid, xml)
        merged = [(column_number(left), int(top), int(end)) for left, top, end in _MERGED.findall(xml)]
        return Sheet(filled_rows(grid), merged, self._uncalculated(xml))

    def _show_formats(self, grid: list[list[Any]], xml: bytes) -> None:
        if not self._formats:
            return
        styled = re.compile(_CELL + rb'[^>]*? s="(' + b"|".join(self._formats) + rb')"[^>/]*>')
        as_shown = lru_cache(maxsize=None, typed=True)(shown)
        for row, cell, style in _places(styled, xml):
            if row <= len(grid) and cell < len(grid[row - 1]):
                grid[row - 1][cell] = as_shown(grid[row - 1][cell], self._formats[style])

    def _uncalculated(self, xml: bytes) -> list[tuple[int, int]]:
        formulas = list(_places(_FORMULA, xml)) if re.search(rb"<f[ >/]", xml) else []
        # A library that cannot calculate may save zeros, and ask the spreadsheet to start afresh.
        afresh = re.search(rb"fullCalcOnLoad=[\"'](1|true)", self._settings)
        if afresh and all(value in (b"", b"0", b"0.0") for *_, value in formulas):
            return [(row, cell) for row, cell, *_ in formulas]
        return [(row, cell) for row, cell, tag, value in formulas if not value and b't="str"' not in tag]


def _places(pattern: re.Pattern[bytes], xml: bytes) -> Iterator[Any]:
    return ((int(row), column_number(letters), *rest) for letters, row, *rest in pattern.findall(xml))


def _elements(xml: bytes, path: str) -> list[dict[str, str]]:
    """The attributes of each element at a path, whatever their namespaces."""
    found = ElementTree.fromstring(xml).iterfind(".//{*}" + path.replace("/", "/{*}"))
    return [{key.rpartition("}")[2]: value for key, value in element.items()} for element in found]


def _telling_formats(styles: bytes | None) -> dict[bytes, str]:
    """By style, the formats that show leading zeros or a time of day."""
    if styles is None:
        return {}
    own = {found["numFmtId"]: found["formatCode"] for found in _elements(styles, "numFmts/numFmt")}
    codes = (
        own.get(key := s.get("numFmtId", ""), _BUILT_IN_FORMATS.get(key, ""))
        for s in _elements(styles, "cellXfs/xf")
    )
    return {str(n).encode(): code for n, code in enumerate(codes) if re.search("^00+$|[hHsS]", code)}
