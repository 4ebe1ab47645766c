"""One module for each format. A file's first bytes say which it is in, or else its name does."""

from __future__ import annotations

import re

from clearwatt._data.cells import Cells
from clearwatt._data.formats.delimited import read_delimited
from clearwatt._data.formats.json import read_json
from clearwatt._data.options import ReadOptions
from clearwatt._data.schema import TableSchema
from clearwatt._document.encoding import decode
from clearwatt._errors import InputError, Position

_OTHER_FORMATS = {
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF document",
    b"\x89PNG": "a picture",
    b"{\\rtf": "rich text",
}
_BINARY = {
    "xlsx": "an XLSX workbook",
    "xlsm": "an XLSX workbook",
    "ods": "an ODS workbook",
    "parquet": "a Parquet file",
}
_JSON = re.compile(r'\s*(\[\s*[\[{]|\{\s*")')
_ENCODING_HINT = "save it as UTF-8, or set `encoding` for the table"


def read_cells(content: bytes, file: str, schema: TableSchema, options: ReadOptions) -> Cells:
    extension = file.lower().rpartition(".")[2]
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        from clearwatt._data.formats.workbooks.table import read_workbook

        return read_workbook(content, file, schema, options)
    if content.startswith(b"PAR1") and (extension == "parquet" or content.endswith(b"PAR1")):
        from clearwatt._data.formats.parquet import read_parquet

        return read_parquet(content, file, options)
    for start, kind in _OTHER_FORMATS.items():
        if content.startswith(start):
            raise InputError(f"the file is {kind}", Position(file), "save it as CSV or XLSX")
    if content and extension in _BINARY:
        hint = "save it again in that format; if it is text, give it the ending .csv"
        raise InputError(f"the file is not {_BINARY[extension]}", Position(file), hint)
    text, warnings = decode(content, file, options.encoding, _ENCODING_HINT)
    if not text.strip():
        raise InputError("the file is empty", Position(file), "a table needs a header that names its columns")
    is_json = extension in ("json", "jsonl", "ndjson") or _JSON.match(text)
    return (read_json if is_json else read_delimited)(text, file, schema, options).warned(*warnings)
