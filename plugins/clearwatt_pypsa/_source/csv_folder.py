"""The folder that `export_to_csv_folder` writes."""

from __future__ import annotations

import csv
import io
from collections import Counter
from functools import partial
from pathlib import Path

import pandas as pd

from clearwatt import InputError
from clearwatt.api import Position, read_file
from clearwatt_pypsa._source.saved import Saved, Sheet

_LONGEST_CELL = 10_000_000


def read_folder(folder: Path) -> Saved:
    return Saved(str(folder), {file.stem: partial(_sheet, file) for file in sorted(folder.glob("*.csv"))})


def _sheet(file: Path) -> Sheet:
    """Every cell stays text, so that a bus called `007` or `NA` keeps its name."""
    limit = csv.field_size_limit(_LONGEST_CELL)
    try:
        text = read_file(file).decode("utf-8-sig")
        header, *rows = [row for row in csv.reader(io.StringIO(text, newline="")) if row] or [["name"]]
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"this is not a CSV file in UTF-8: {error}", Position(str(file))) from None
    finally:
        csv.field_size_limit(limit)
    if twice := [name for name, count in Counter(header).items() if count > 1]:
        raise InputError(f"the column `{twice[0]}` is given twice", Position(str(file), 1))
    for line, row in enumerate(rows, 2):
        if len(row) != len(header):
            message = f"this row has {len(row)} cells, but the header has {len(header)}"
            raise InputError(message, Position(str(file), line))
    frame = pd.DataFrame(rows, columns=header, dtype=object)
    return Sheet(frame.set_index(header[0]), str(file), has_lines=True)
