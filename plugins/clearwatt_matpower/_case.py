"""Reads the matrices of a MATPOWER case. The file is parsed and never run, so code in it is refused."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from clearwatt import InputError
from clearwatt.api import Floats, Indices, Mistake, Position

COLUMNS = {
    "bus": ["bus", "type", "pd", "qd", "gs"],
    "gen": ["bus", "pg", "qg", "qmax", "qmin", "vg", "base", "status", "pmax", "pmin"],
    "branch": ["from", "to", "r", "x", "b", "rate_a", "rate_b", "rate_c", "tap", "shift", "status"],
    "gencost": ["model", "startup", "shutdown", "count"],
    "dcline": ["from", "to", "status", "pf", "pt", "qf", "qt", "vf", "vt", "pmin", "pmax"],
}
_COMMENT = re.compile(r"(?ms:^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$)|('[^'\n]*')|%.*")
_STATEMENT = re.compile(
    r"function\b.*|(?:end|return)\b"
    r"|\w+\.(?P<field>[\w.]+)\s*=\s*"
    r"(?P<value>\[[^\]]*\]|\{(?:'[^'\n]*'|[^}'])*\}|'[^'\n]*'|\"[^\"\n]*\"|[-+\w.]+)(?=[ \t]*(?:[;,\n]|$))"
)
_GAP = re.compile(r"[\s;,]*")
_ROW = re.compile(r"(?:\.\.\.[^\n]*\n|[^;\n])+")


@dataclass(frozen=True, eq=False)
class Matrix:
    name: str
    file: str
    cells: Floats
    """Short rows are filled out with NaN."""
    lines: Indices
    """The line of the file that each row starts on."""

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, column: str) -> Floats:
        return self.cells[:, COLUMNS[self.name].index(column)]

    def optional(self, number: int) -> Floats:
        """A column that a case may lack, by its number from 1. It is zero where it is missing."""
        is_given = number <= self.cells.shape[1]
        return np.nan_to_num(self.cells[:, number - 1]) if is_given else np.zeros(len(self))

    def position(self, row: int) -> Position:
        return Position(self.file, int(self.lines[row]))

    def refuse(self, wrong: ArrayLike, message: Callable[[int], str]) -> None:
        if (rows := np.flatnonzero(wrong).tolist()) != []:
            raise InputError(
                Mistake(f"row {row + 1} of `mpc.{self.name}` {message(row)}", self.position(row))
                for row in rows
            )


@dataclass(frozen=True, eq=False)
class Case:
    file: str
    base_mva: float
    matrices: Mapping[str, Matrix]
    other_fields: tuple[str, ...]


def read_case(content: bytes, file: str) -> Case:
    fields = _fields(_text(content, file), file)
    if "version" in fields and fields["version"][0].strip("'\"") != "2":
        raise InputError(
            "only version 2 of the case format can be read", Position(file, fields["version"][1])
        )
    for name in ("baseMVA", "bus", "gen", "branch", "gencost"):
        if name not in fields:
            hint = "a market needs costs" if name == "gencost" else "is it a MATPOWER case of version 2?"
            raise InputError(f"the case has no `mpc.{name}`", Position(file), hint)
    base = _number(fields["baseMVA"][0].strip("[] "), Position(file, fields["baseMVA"][1]))
    if not 0 < base < np.inf:
        raise InputError("`mpc.baseMVA` must be above zero", Position(file, fields["baseMVA"][1]))
    matrices = {name: _matrix(name, file, *fields.get(name, ("[]", 0))) for name in COLUMNS}
    if not len(matrices["bus"]):
        raise InputError("`mpc.bus` has no rows, so the case is empty", Position(file, fields["bus"][1]))
    others = tuple(name for name in fields if name not in (*COLUMNS, "version", "baseMVA"))
    return Case(file, base, matrices, others)


def _text(content: bytes, file: str) -> str:
    """Only comments and names can hold anything but ASCII, so an unknown code page does no harm."""
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise InputError(
            "this is not a text file", Position(file), "save the case as a .m file with `savecase`"
        )
    text = re.sub(r"\r\n?", "\n", text).rstrip("\x1a")
    return _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)


def _fields(text: str, file: str) -> dict[str, tuple[str, int]]:
    """The text of each field's value, and the line that it starts on."""
    fields, at = {}, 0
    while (gap := _GAP.match(text, at)) and (at := gap.end()) < len(text):
        statement = _STATEMENT.match(text, at)
        if statement is None:
            place = Position(file, text.count("\n", 0, at) + 1, 1, text[at:].partition("\n")[0])
            hint = "close every bracket; if the case computes its data, save it again with `savecase`"
            raise InputError("only plain assignments such as `mpc.bus = [...]` can be read", place, hint)
        if statement["field"]:
            fields[statement["field"]] = statement["value"], text.count("\n", 0, statement.start("value")) + 1
        at = statement.end()
    return fields


def _matrix(name: str, file: str, value: str, line: int) -> Matrix:
    if not value.startswith("["):
        raise InputError(f"`mpc.{name}` must be a matrix in square brackets", Position(file, line))
    rows, lines, counted, body = [], [], 0, value[1:-1]
    for found in _ROW.finditer(body):
        line, counted = line + body.count("\n", counted, found.start()), found.start()
        if words := re.sub(r"\.\.\..*|,", " ", found[0]).split():
            place = Position(file, line)
            rows.append([_number(word, place) for word in words])
            lines.append(line)
    needed = len(COLUMNS[name])
    cells = np.full((len(rows), max([needed, *map(len, rows)])), np.nan)
    for number, row in enumerate(rows):
        cells[number, : len(row)] = row
    matrix = Matrix(name, file, cells, np.array(lines, dtype=np.intp))
    matrix.refuse(np.isnan(cells[:, :needed]).any(axis=1), lambda _: f"needs at least {needed} numbers")
    if name != "gencost" and rows:
        widths = np.array([len(row) for row in rows])
        usual = np.bincount(widths).argmax()
        matrix.refuse(widths != usual, lambda row: f"has {widths[row]} numbers, but others have {usual}")
    return matrix


def _number(word: str, place: Position) -> float:
    try:
        return float(word)
    except ValueError:
        raise InputError(f"`{word}` is not a number", place) from None
