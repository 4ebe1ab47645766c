"""A script that reads an XLS workbook from standard input, and writes its sheets to standard output."""

import io
import pickle
import sys
from contextlib import suppress

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_MOST_BYTES = 2_000_000_000


def main() -> None:
    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read())), {}
    for about in book.sheets_metadata:
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet, is_visible = book.get_sheet_by_name(about.name), about.visible == SheetVisibleEnum.Visible
            sheets[about.name] = (
                is_visible,
                sheet.to_python(skip_empty_area=False),
                sheet.merged_cell_ranges or [],
            )
    pickle.dump(sheets, sys.stdout.buffer)


if __name__ == "__main__":
    main()
