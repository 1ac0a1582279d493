"""Reads tables in Excel workbooks. No formula is run: each formula gives the result that was saved with it."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from prism_common.formats.files import read_bytes
from prism_common.formats.table import MOST_TITLE_LINES, HeaderScore, Row, Table
from prism_common.model.errors import InputError, warn
from prism_common.model.limits import MAX_FILE_BYTES, MAX_LINES, MAX_VALUES

_MOST_UNPACKED_BYTES = 4 * MAX_FILE_BYTES
_MOST_COLUMNS = 200
_NO_RESULT = "a formula has no saved result; open the file in a spreadsheet program and save it again"


def read_xlsx_table(path: Path, score: HeaderScore, needed: int) -> Table | None:
    """Reads the first visible sheet that has a header. Returns None if there is no such sheet."""
    data = read_bytes(path)
    try:
        with warnings.catch_warnings(), zipfile.ZipFile(io.BytesIO(data)) as archive:
            warnings.simplefilter("ignore")  # Warnings about styles and extensions that the library lacks.
            if sum(part.file_size for part in archive.infolist()) > _MOST_UNPACKED_BYTES:
                raise InputError(f"unpacks to more than the limit of {_MOST_UNPACKED_BYTES >> 20} MB", path)
            return _table(path, data, archive, score, needed)
    except InputError:
        raise
    except Exception:  # The library passes on whatever its ZIP and XML readers raise.
        raise InputError("is damaged, or is not an Excel workbook; save it as .xlsx or CSV", path) from None


def _table(path: Path, data: bytes, archive: zipfile.ZipFile, score: HeaderScore, needed: int) -> Table | None:
    results, formulas = (
        openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=is_result) for is_result in (True, False)
    )
    headers = {}
    for sheet in (sheet for sheet in results.worksheets if sheet.sheet_state == "visible"):
        top = islice(_rows(sheet, formulas[sheet.title], {}, path), MOST_TITLE_LINES)
        header = max(top, key=lambda row: score(row.cells), default=None)
        if header is not None and score(header.cells)[0]:
            headers[sheet.title] = header
    whole = [title for title, header in headers.items() if score(header.cells)[0] == needed]
    if not headers:
        return None
    title = (whole or list(headers))[0]
    if len(whole) > 1:
        warn(f"only the sheet {title!r} is read, and not {', '.join(map(repr, whole[1:10]))}", path)
    sheet = results[title]
    header = headers[title]
    merged = _merged_cells(archive.read(sheet._worksheet_path), header.line)
    rows = [row for row in _rows(sheet, formulas[title], merged, path) if row.line > header.line]
    return Table(f"{path}, sheet {title!r}" if len(results.worksheets) > 1 else path, header, lambda: iter(rows))


def _merged_cells(xml: bytes, header_line: int) -> dict[tuple[int, int], int]:
    """The last row of each merged range, by its first row and column. openpyxl omits these in read-only mode."""
    ranges = (range_boundaries(found.decode()) for found in re.findall(rb'mergeCell ref="(\w+:\w+)"', xml))
    return {(top, left - 1): bottom for left, top, _, bottom in ranges if top > header_line}


def _rows(sheet: Any, formulas: Any, merged: dict[tuple[int, int], int], path: Path) -> Iterator[Row]:
    """A cell that is merged over several rows appears in each of those rows."""
    for each in (sheet, formulas):
        each.reset_dimensions()  # Some programs write a wrong size.
    previous = 0
    values = 0
    spanning = dict[int, tuple[int, str]]()
    for line, (results, written) in enumerate(zip(sheet.iter_rows(), formulas.iter_rows(), strict=True), 1):
        values += len(results)
        if line > 2 * MAX_LINES or values > 5 * MAX_VALUES:
            raise InputError(f"the sheet {sheet.title!r} has too many cells; copy the tasks to a new one", path)
        cells = [_text(cell.value) for cell in results[:_MOST_COLUMNS]]
        if not any(cells):
            continue
        for column, (bottom, text) in spanning.items():
            if line <= bottom:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
        spanning |= {at: (merged[line, at], text) for at, text in enumerate(cells) if (line, at) in merged}
        is_unsaved = any(
            source.data_type == "f" and result.value is None and result.data_type == "n"
            for result, source in zip(results, written, strict=True)
        )
        yield Row(line, cells, ", ".join(cells).strip(", "), line > previous + 1, _NO_RESULT * is_unsaved)
        previous = line


def _text(value: object) -> str:
    """The value as a CSV file would have it. A number with three decimals gets a fourth, so it is not ambiguous."""
    if isinstance(value, float):
        return re.sub(r"(\.[0-9]{3})$", r"\g<1>0", f"{value:.9f}".rstrip("0").rstrip("."))
    if isinstance(value, datetime.timedelta) and value.days >= 0:
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value).strip()
