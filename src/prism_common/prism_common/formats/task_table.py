"""Reads task tables. Each row becomes an entry like those in a mission's list of tasks.

Totals, notes and footers are skipped with a warning. Any other row is a task or an error.
"""

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, zip_longest
from pathlib import Path
from typing import TypeVar

from prism_common.formats.csv_table import read_csv_table
from prism_common.formats.durations import UNIT_SECONDS
from prism_common.formats.files import read_bytes
from prism_common.formats.places import is_coordinates, name_key
from prism_common.formats.table import Row, Table
from prism_common.formats.task_columns import (
    COLUMNS,
    ENDS,
    METRES,
    Column,
    Kind,
    header_score,
    is_subheading,
    read_columns,
)
from prism_common.formats.yaml_fields import Field, from_data
from prism_common.model.errors import InputError, nearest_word, warn
from prism_common.model.limits import MAX_TASKS
from prism_common.model.robot_models import model_named

_Task = TypeVar("_Task")
_TOTALS = (
    r"(?:(?:grand|sub|overall|running)[ -]?)?(?:totals?|sum|average|avg|mean|count|min|max|"
    r"summe|gesamt|gesamtergebnis|totale|totaal|somme|suma|合計|合计|总计|итого)"
)
_ONLY_TOTAL = re.compile(rf"(?i)\W*(?:{_TOTALS}(?:\W+(?:[0-9]+|of|all|tasks?|jobs?|rows?))*|.+ total|Σ)\W*")
_ANY_TOTAL = re.compile(rf"(?i)\b{_TOTALS}\b")
_FOOTER = re.compile(r"(?i)\W*(export|generat|print|creat|updat|last |page|source|note|prepar|approv|sign|end of)")
_NOTHING = {"-", "--", "\N{EN DASH}", "\N{EM DASH}", "n/a", "none", "any", "unassigned"}  # as people write it
_MOST_QUOTED = 5


def read_task_table(
    path: Path, places: Iterable[str], robots: Iterable[str], make_task: Callable[[Field, int], _Task]
) -> list[_Task]:
    """`make_task` is given each row's keys and values, and the task's id. The row's text is added to its errors."""
    table = _open(path)
    # The rows are counted first, so that a table that is too long is refused before any task is made.
    for row in islice(table.rows(), MAX_TASKS, None):
        raise InputError(f"there are more than the limit of {MAX_TASKS} tasks", table.source, row.line)
    reader = _Reader(table, places, robots)
    tasks = list[_Task]()
    reader.drop_misread_columns(make_task)
    for row in reader.task_rows():
        try:
            tasks.append(make_task(from_data(reader.values(row), path, row.line), len(tasks)))
        except InputError as error:
            raise InputError(f"{error.cause} (the row is {_quoted(row)})", table.source, row.line) from None
    reader.warn_of_whole_table()
    if not tasks:
        warn("this table gives no tasks", table.source)
    return tasks


def _open(path: Path) -> Table:
    if read_bytes(path).startswith(b"PK\3\4"):
        from prism_common.formats.xlsx_table import read_xlsx_table  # Most missions need not load its library.

        table = read_xlsx_table(path, header_score, len(ENDS))
    else:
        table = read_csv_table(path, header_score, len(ENDS))
    if table is None:
        raise InputError("has no header with the columns start and goal, or start_x, start_y, goal_x and goal_y", path)
    return table


class _Reader:
    def __init__(self, table: Table, places: Iterable[str], robots: Iterable[str]) -> None:
        self._nothing = _NOTHING - set(map(name_key, robots))
        self._table = table
        self._places = dict.fromkeys(map(name_key, places))
        self._headings, self._header_line = self._find_headings()
        self._columns = read_columns(self._headings, table.source, table.header.line)
        self._indices = {column.name: place for place, column in enumerate(self._columns)}
        self._axes = [place for place, column in enumerate(self._columns) if column.axis]
        self._sums = [0.0] * len(self._axes)  # of the coordinates of the tasks so far
        self._count = 0
        self._skipped: list[Row] = []
        self._last_sum: Row | None = None  # the latest task, if it is the sum of those before it
        self._clock_times: list[tuple[int, str, int]] = []  # hours, text and line
        self._warned: set[str] = set()

    def drop_misread_columns(self, make_task: Callable[[Field, int], object]) -> None:
        """Ignores a column such as `Vehicle` or `Time` if none of its values fits. It must be about something else."""
        for place, column in enumerate(self._columns):
            heading = self._headings[place].strip()
            if column.key in ("", "name", *ENDS) or heading.lower() in ("robot", "release"):
                continue
            rows = (row for row in self._table.rows() if row.line > self._header_line and self._has_place(row))
            fits = (self._fits(row, column.key, make_task) for row in rows if "".join(row.cells[place : place + 1]))
            if not next(fits, True) and not any(fits):
                warn(
                    f"ignored {heading[:40]!r}, because none of its values is a valid {column.key}",
                    self._table.source,
                    self._header_line,
                )
                self._columns[place] = Column()

    def _fits(self, row: Row, key: str, make_task: Callable[[Field, int], object]) -> bool:
        """False only if the row is a valid task without this column's value, and is invalid with it."""
        is_task = False
        with contextlib.suppress(InputError):
            values = self.values(row)
            # If the fleet has no such robot, the row gets an error.
            if key == "model" and model_named(values.get(key, "")):
                return True
            ends = {end: values[end] for end in ENDS if end in values}
            make_task(from_data(ends), 0)
            is_task = True
            make_task(from_data(ends | ({key: values[key]} if key in values else {})), 0)
            return True
        return not is_task

    def task_rows(self) -> Iterator[Row]:
        footer: list[Row] = []
        for row in self._table.rows():
            if row.line <= self._header_line or self._is_comment(row) or self._is_header(row):
                continue
            if self._is_total(row) or self._is_note(row, most_cells=1):
                self._skipped.append(row)
            elif self._is_note(row) and (footer or row.follows_gap or self._looks_like_footer(row)):
                footer.append(row)
            else:
                yield from footer  # A task follows these rows, so they are no footer, and get errors.
                footer.clear()
                self._last_sum = row if self._count > 1 and self._is_sum(row) else None
                self._sums = [sum(pair) for pair in zip(self._sums, self._coordinates(row), strict=True)]
                self._count += 1
                yield row
        self._skipped += footer

    def values(self, row: Row) -> dict[str, str]:
        if row.misfit:
            raise InputError(row.misfit)
        values = {}
        for place, (column, cell) in enumerate(zip_longest(self._columns, row.cells)):
            if cell and column and column.key:
                if column.key != "name" and cell.lower() in self._nothing and not self._is_place(cell):
                    continue
                self._table.check_encoding(cell, row.line)
                values[column.name] = self._with_unit(cell, column, row)
            elif cell and not "".join(self._headings[place : place + 1]):
                cause = f"column {place + 1} has no heading, so {cell[:40]!r} and its other values are ignored"
                self._warn_once(f"column {place}", cause, row)
        return _with_axes_joined(values)

    def warn_of_whole_table(self) -> None:
        source = self._table.source
        skipped = sorted(self._skipped)
        for row in skipped[:_MOST_QUOTED]:
            warn(f"skipped {_quoted(row)}, which is a total or a note and not a task", source, row.line)
        if len(skipped) > _MOST_QUOTED:
            warn(f"skipped {len(skipped) - _MOST_QUOTED} more totals and notes", source)
        if last := self._last_sum:
            cause = f"{_quoted(last)} is the sum of the rows above, but is read as a task; to skip it, name it Total"
            warn(cause, source, last.line)
        hours, text, line = min(self._clock_times, default=(0, "", 0))
        if hours:
            warn(f"{text} is read as a time from the mission's start, and not as a time of day", source, line)

    def _find_headings(self) -> tuple[list[str], int]:
        """Returns the headings and their last line.

        A second row may give axes and units, as `x` and `y` below `Start`.
        """
        header = self._table.header
        below = next(self._table.rows(), None)
        filled = [cell for cell in below.cells if cell and cell not in _NOTHING] if below else []
        if not (below and filled and all(is_subheading(cell) and not self._is_place(cell) for cell in filled)):
            return header.cells, header.line
        headings, above = [], ""
        for heading, subheading in zip_longest(header.cells, below.cells, fillvalue=""):
            above = heading or (above if subheading else "")
            headings.append(f"{above} {subheading}".strip() if above else "")
        return headings, below.line

    def _is_comment(self, row: Row) -> bool:
        """A row that starts with # is a comment, unless its first cell is a name or id such as #12."""
        first = row.cells[0]
        if self._columns[0].key not in ("", "name") or not re.match(r"#\w", first) or not any(row.cells[1:]):
            return first.startswith("#")
        self._warn_once("#", f"{first[:40]!r} is read as a task's label; to skip a row, put a space after the #", row)
        return False

    def _is_header(self, row: Row) -> bool:
        """Whether the row is a repeated header or a ruled line. But `start` and `goal` could be the names of places."""
        is_repeated = row.cells == self._table.header.cells and not all(map(self._is_place, row.cells))
        return is_repeated or bool(re.fullmatch(r"[-=:+|,; \t]+", row.text))

    def _is_total(self, row: Row) -> bool:
        """A row whose start or goal is a place is a task, even if its name is Total."""
        labels = [cell for cell in row.cells if _ANY_TOTAL.search(cell) or cell == "Σ"]
        labels = [cell for cell in labels if not self._is_place(cell)]
        if not labels or any(self._is_place(self._cell(row, end)) for end in ENDS):
            return False
        is_first = next(cell for cell in row.cells if cell) in labels or self._cell(row, "name") in labels
        return (is_first and any(map(_ONLY_TOTAL.fullmatch, labels))) or self._is_sum(row) or not self._has_place(row)

    def _is_sum(self, row: Row) -> bool:
        pairs = zip(self._sums, self._coordinates(row), strict=True)
        return len(self._axes) == 2 * len(ENDS) and all(abs(total - value) < 1e-6 for total, value in pairs)

    def _is_note(self, row: Row, most_cells: int | None = None) -> bool:
        is_short = most_cells is None or sum(map(bool, row.cells)) <= most_cells
        return is_short and not self._has_place(row)

    def _looks_like_footer(self, row: Row) -> bool:
        return bool(_FOOTER.match(row.text)) or not any(self._cell(row, name) for name in ("goal", "goal_x", "goal_y"))

    def _has_place(self, row: Row) -> bool:
        """Whether the row has a start or a goal, even a misspelt one."""
        for end in ENDS:
            text, pair = self._cell(row, end), f"{self._cell(row, f'{end}_x')}; {self._cell(row, f'{end}_y')}"
            if self._is_place(text) or is_coordinates(pair) or (text and nearest_word(text, list(self._places), 0.7)):
                return True
        return False

    def _is_place(self, text: str) -> bool:
        return name_key(text) in self._places or is_coordinates(text)

    def _cell(self, row: Row, name: str) -> str:
        return row.cells[place] if (place := self._indices.get(name, len(row.cells))) < len(row.cells) else ""

    def _coordinates(self, row: Row) -> list[float]:
        return [_number("".join(row.cells[place : place + 1])) or 0.0 for place in self._axes]

    def _with_unit(self, cell: str, column: Column, row: Row) -> str:
        """The value with the unit that its heading gives."""
        kind = COLUMNS[column.key].kind
        if kind is Kind.TIME:
            return self._time(cell, column.unit, row)
        if kind is Kind.PLACE and column.unit in METRES:
            text = cell.strip("[]() ")
            parts = [text] if column.axis else re.split(";" if ";" in text else "," if "," in text else " +", text)
            numbers = [number for number in map(_number, parts) if number is not None]
            if len(numbers) == len(parts) == (1 if column.axis else 2):
                return "; ".join(f"{number * METRES[column.unit]:.9g}m" for number in numbers)
        return cell

    def _time(self, cell: str, unit: str, row: Row) -> str:
        if re.fullmatch(r"[0-9]{1,4}:[0-5][0-9]([.,][0-9]+)?", cell):
            if not unit:
                cause = f"{cell} is read as minutes and seconds; for hours and minutes, add (hh:mm) to the heading"
                self._warn_once(":", cause, row)
            cell = f"{cell}:00" if UNIT_SECONDS.get(unit) == UNIT_SECONDS["h"] else f"0:{cell}"
        if clock := re.match(r"([0-9]{1,4}):", cell):
            hours = int(clock[1]) % 12 if cell.lower().endswith("am") else int(clock[1])
            self._clock_times.append((hours, cell, row.line))
        return f"{cell} {unit}" if unit and _number(cell) is not None else cell

    def _warn_once(self, subject: str, cause: str, row: Row) -> None:
        if subject not in self._warned:
            self._warned.add(subject)
            warn(cause, self._table.source, row.line)


def _quoted(row: Row) -> str:
    return repr(row.text[:200])


def _number(text: str) -> float | None:
    text = text.strip().replace("\N{MINUS SIGN}", "-").replace(",", ".")
    return float(text) if re.fullmatch(r"[-+]?([0-9]{1,9}\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?", text) else None


def _with_axes_joined(values: dict[str, str]) -> dict[str, str]:
    for key in (key for key, meaning in COLUMNS.items() if meaning.kind is Kind.PLACE):
        x, y = values.pop(f"{key}_x", None), values.pop(f"{key}_y", None)
        for axis, value in (("x", x), ("y", y)):
            if value is not None and not is_coordinates(f"{value}; 0"):
                raise InputError(f"{key}_{axis}: expected a number, found {value[:40]!r}")
        if (x is None) != (y is None):
            raise InputError(f"{key}_{'x' if x is None else 'y'} is empty")
        if x is not None and key in values:
            raise InputError(f"give {key}, or {key}_x and {key}_y, but not both")
        if x is not None:
            values[key] = f"{x}; {y}"
    return values
