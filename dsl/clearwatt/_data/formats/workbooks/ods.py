"""ODS, read from its XML, since calamine shows neither its errors nor its merged cells."""

from __future__ import annotations

import re
from datetime import datetime, timedelta
from xml.etree import ElementTree

from clearwatt._data.cells import cell_of_value
from clearwatt._data.formats.workbooks.sheet import Rows, Sheet, shown
from clearwatt._data.options import ReadOptions, refuse_oversize

_OFFICE, _TABLE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "style", "text")
)


class Ods:
    def __init__(self, xml: bytes, file: str, options: ReadOptions) -> None:
        self._file, self._options = file, options
        root = ElementTree.fromstring(xml)
        styles = (
            s for s in root.iter(f"{_STYLE}style") if s.find(f"*[@{_TABLE}display='false']") is not None
        )
        hidden = {style.get(f"{_STYLE}name") for style in styles}
        self._tables = {table.get(f"{_TABLE}name", ""): table for table in root.iter(f"{_TABLE}table")}
        self.sheets = list(self._tables)
        self.visible = [
            n for n, table in self._tables.items() if table.get(f"{_TABLE}style-name") not in hidden
        ]

    def sheet(self, name: str) -> Sheet:
        rows: Rows = {}
        merged, uncalculated, number = list[tuple[int, int, int]](), list[tuple[int, int]](), 1
        for element in self._tables[name].iter(f"{_TABLE}table-row"):
            row, at = list[str | float](), 0
            for cell in element:
                value, count = _value(cell), _count(cell, "number-columns-repeated")
                if value != "":
                    refuse_oversize(1, at + count, self._file, self._options)
                    row += [*[""] * (at - len(row)), *[value] * count]
                    merged.append((at, number, number + _count(cell, "number-rows-spanned") - 1))
                elif cell.get(f"{_TABLE}formula") and not len(cell) and not cell.get(f"{_OFFICE}value-type"):
                    uncalculated.append((number, at))
                at += count
            count = _count(element, "number-rows-repeated")
            if row:
                refuse_oversize(len(rows) + count - 100, len(row), self._file, self._options)
                rows |= {number + repeat: list(row) for repeat in range(count)}
            number += count
        return Sheet(rows, merged, uncalculated)


def _count(element: ElementTree.Element, attribute: str) -> int:
    return max(1, int(element.get(f"{_TABLE}{attribute}", 1)))


def _value(cell: ElementTree.Element) -> str | float:
    kind = cell.get(f"{_OFFICE}value-type")
    text = "\n".join("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p"))
    if "error" in (value for key, value in cell.items() if key.endswith("}value-type")):
        return text if text.startswith("#") else "#ERROR!"
    if kind in ("float", "percentage", "currency"):
        number = cell_of_value(float(cell.attrib[f"{_OFFICE}value"]))
        return text if re.fullmatch(f"0+{re.escape(str(number))}", text) else number
    if kind == "date":
        written = cell.attrib[f"{_OFFICE}date-value"]
        return shown(datetime.fromisoformat(written), "d h" if ":" in (text or written) else "d")
    if kind == "time":
        hours, minutes, seconds = map(float, re.findall(r"[0-9.]+", cell.attrib[f"{_OFFICE}time-value"])[-3:])
        return shown(timedelta(hours=hours, minutes=minutes, seconds=seconds), "")
    return cell.get(f"{_OFFICE}boolean-value") or cell_of_value(text or cell.get(f"{_OFFICE}string-value"))
