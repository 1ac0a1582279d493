"""Reads and writes the CSV file of an experiment's runs. An experiment resumes from this file."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from prism_bench.cases import Case, Result
from prism_common.formats.files import read_text
from prism_common.model.errors import InputError
from prism_tools.csv_files import write_csv

_COLUMNS = [*Case._fields, *Result._fields]


def read_journal(path: Path) -> dict[Case, Result]:
    if not path.exists():
        return {}
    rows = csv.reader(read_text(path).splitlines())
    try:
        if next(rows, _COLUMNS) != _COLUMNS:
            raise ValueError
        results = {}
        for row in filter(None, rows):
            kinds = [*Case.__annotations__.values(), *Result.__annotations__.values()]
            values = [_parse(kind, text) for kind, text in zip(kinds, row, strict=True)]
            results[Case(*values[: len(Case._fields)])] = Result(*values[len(Case._fields) :])
    except (ValueError, KeyError, csv.Error):
        cause = "is not a row that prism bench wrote; move the file away, or choose another --out"
        raise InputError(cause, path, rows.line_num) from None
    return results


def _parse(kind: type, text: str) -> Any:
    if kind is bool:
        return {"true": True, "false": False}[text.lower()]
    return int(text) if kind is float and text.isdigit() else kind(text)


def write_journal(path: Path, results: Mapping[Case, Result]) -> None:
    write_csv(path, [_COLUMNS, *((*case, *result) for case, result in sorted(results.items()))])
