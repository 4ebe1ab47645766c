"""Opens a zipped workbook within limits."""

from __future__ import annotations

import io
import zipfile

from clearwatt._data.formats.workbooks.ods import Ods
from clearwatt._data.formats.workbooks.sheet import Workbook
from clearwatt._data.formats.workbooks.xlsx import Xlsx
from clearwatt._data.options import ReadOptions, refuse_expansion
from clearwatt._errors import InputError, Position

MAX_COMPRESSION = 100
"""A workbook of more than 10 MB may unpack to this many times its size. Real ones reach about 20."""


def open_archive(content: bytes, file: str, options: ReadOptions) -> Workbook:
    archive, position = zipfile.ZipFile(io.BytesIO(content)), Position(file)
    unpacked = sum(part.file_size for part in archive.infolist())
    refuse_expansion(unpacked, file, options)
    if unpacked > max(10_000_000, MAX_COMPRESSION * len(content)):
        raise InputError(
            f"the file unpacks to more than the limit of {MAX_COMPRESSION} times its size", position
        )
    parts = {name: archive.read(name) for name in archive.namelist() if name.endswith((".xml", ".rels"))}
    is_xlsx = any(name.endswith("workbook.xml") for name in parts)
    if not is_xlsx and b":spreadsheet" not in parts.get("content.xml", b""):
        message = "the file is a zip archive, but not an XLSX or ODS workbook"
        raise InputError(message, position, "save it as XLSX or CSV")
    if any(b"<!DOCTYPE" in xml for name, xml in parts.items() if is_xlsx or name == "content.xml"):
        raise InputError("the workbook declares XML entities, which are not supported", position)
    return Xlsx(content, parts, file) if is_xlsx else Ods(parts["content.xml"], file, options)
