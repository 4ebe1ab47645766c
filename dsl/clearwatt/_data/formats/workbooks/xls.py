"""XLS, read by calamine in a process of its own, since a damaged file can make it take all memory."""

from __future__ import annotations

import pickle
import re
import subprocess
import sys
from datetime import datetime
from pathlib import Path

from clearwatt._data.formats.workbooks.sheet import Sheet, filled_rows, shown
from clearwatt._errors import InputError, Position

_SECONDS = 120
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_ERROR_RECORD = re.compile(
    rb"\x05\x02\x08\x00(..)(.)\x00..(.)\x01|\x06\x00..(..)(.)\x00..\x02\x00(.)\x00\x00\x00\xff\xff", re.DOTALL
)
"""A cell, or a formula's result, that is an error. calamine gives it as a blank."""


class Xls:
    def __init__(self, content: bytes, file: str) -> None:
        command = [sys.executable, "-P", str(Path(__file__).with_name("xls_process.py"))]
        done = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS, check=False)
        if done.returncode:
            hint = "remove any password, and save it as XLSX or CSV"
            raise InputError("the file is not an .xls workbook that can be read", Position(file), hint)
        self._sheets = pickle.loads(done.stdout)
        self.sheets: list[str] = list(self._sheets)
        self.visible = [name for name, (is_visible, *_) in self._sheets.items() if is_visible]
        records = ([part for part in found if part] for found in _ERROR_RECORD.findall(content))
        self._errors = [(int.from_bytes(row, "little"), cell[0], code[0]) for row, cell, code in records]

    def sheet(self, name: str) -> Sheet:
        _, grid, ranges = self._sheets[name]
        for row, cell, code in self._errors:
            if code in _ERRORS and row < len(grid) and grid[row][cell : cell + 1] == [""]:
                grid[row][cell] = _ERRORS[code]
        # Formats are not known, so in a column that has times of day a date is taken for its midnight.
        timed = {cell for row in grid for cell, value in enumerate(row) if isinstance(value, datetime)}
        for row in grid:
            for cell in timed:
                row[cell] = shown(row[cell], "d h")
        return Sheet(filled_rows(grid), [(left, top + 1, end + 1) for (top, left), (end, _) in ranges])
