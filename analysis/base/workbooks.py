"""The sheets of an Excel or OpenDocument workbook, as tab-separated text."""

import csv
import io
import re
from collections.abc import Iterator
from datetime import date, time
from pathlib import Path

from .errors import AmbiseisError, require

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_MOST_CELLS, _MOST_BYTES = 20_000_000, 1e9


def is_workbook(data: bytes) -> bool:
    return data.startswith(_SIGNATURES)


def sheets(path: Path, data: bytes) -> Iterator[str]:
    """Each visible sheet that holds anything. A line's number is that of its row."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        _require_room(path, data)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for sheet in book.sheets_metadata:
            if sheet.visible == SheetVisibleEnum.Visible:
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                text = io.StringIO()
                writer = csv.writer(text, delimiter="\t", lineterminator="\n")
                writer.writerows(map(_spelt, row) for row in rows)
                if rows:
                    yield text.getvalue()
    except (AmbiseisError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise AmbiseisError(
            f"{path} is not a text file, nor a workbook that can be read. "
            "Save it as UTF-8 text, or as .xlsx without a password."
        ) from error


def _require_room(path: Path, data: bytes) -> None:
    """A sheet is held as a full rectangle, so one stray cell could take all memory."""
    if not data.startswith(b"PK"):
        return
    import zipfile  # slow to import, and most tables are text

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require(
            sum(part.file_size for part in archive.infolist()) <= _MOST_BYTES,
            f"{path} is too large a workbook. Save the sheet as CSV.",
        )
        for name in archive.namelist():
            if "worksheets/" not in name:
                continue
            column, row = b"", 0
            for cell in _FILLED_CELL.finditer(archive.read(name)):
                column, row = max(column, cell[1].rjust(3, b"@")), max(row, int(cell[2]))
            width = sum((letter - 64) * 26**at for at, letter in enumerate(column[::-1]))
            require(
                width * row <= _MOST_CELLS,
                f"{path} has cells as far as {column.decode().lstrip('@')}{row}. "
                "Delete stray cells, or save the sheet as CSV.",
            )


def _spelt(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"  # the digits that a spreadsheet shows
    if isinstance(value, date | time):
        return value.isoformat()
    return " ".join(str(value).splitlines())
