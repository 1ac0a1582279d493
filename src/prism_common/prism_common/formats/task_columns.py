"""Works out what the headings of a task table mean.

A heading is a name. It may also have an axis, a unit and filler words, as in `Pick-up location X (m)`.
To add a column, add it to COLUMNS under the key that a task has in a mission file.
"""

import re
from collections.abc import Sequence
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from prism_common.formats.durations import UNIT_SECONDS
from prism_common.model.errors import InputError, nearest_word, warn


class Kind(Enum):
    PLACE = auto()  # may be two columns, x and y
    TIME = auto()
    TEXT = auto()


class Meaning(NamedTuple):
    kind: Kind
    names: str  # without spaces. If two columns have the same meaning, the one whose name comes first here is read.
    guesses: str = ""  # names that could mean something else, and so are read with a warning


ENDS = ("start", "goal")
COLUMNS = {
    "start": Meaning(Kind.PLACE, "start pickup from origin source src pick collect collection starting loading"),
    "goal": Meaning(
        Kind.PLACE, "goal dropoff to destination dest dst delivery deliver drop target end finish unloading"
    ),
    "robot": Meaning(Kind.TEXT, "robot robots assignedto vehicle agent agv amr bot turtlebot assignee assigned"),
    "release": Meaning(
        Kind.TIME,
        "release released releasedelay notbefore earliest earlieststart earliestpickup start pickup available ready",
        "time t when arrival request requested dispatch scheduled delay",
    ),
    "name": Meaning(Kind.TEXT, "name task job label order title item description id"),
    "via": Meaning(Kind.TEXT, "via through"),
    "dwell": Meaning(Kind.TIME, "dwell dwelling"),
    "confirm": Meaning(Kind.TIME, "confirm confirmwithin confirmation"),
    "heading": Meaning(Kind.TEXT, "heading headingrad"),
    "priority": Meaning(Kind.TEXT, "priority prio"),
    "deadline": Meaning(Kind.TIME, "deadline dueby deliverby finishby doneby latestdelivery latestfinish", "due"),
    "after": Meaning(Kind.TEXT, "after aftertask aftertasks dependson depends predecessor predecessors waitfor"),
    "every": Meaning(Kind.TIME, "every repeatevery"),
    "times": Meaning(Kind.TEXT, "times numberoftimes"),
    "model": Meaning(Kind.TEXT, "model robotmodel robottype"),
}
_NEAR_PLAIN_WORDS = ("after", "every", "times", "model")  # A heading such as `Mode` or `Water` is no misspelling.
METRES = {"m": 1.0, "metre": 1.0, "metres": 1.0, "meter": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
_AXES = {"x": "x", "col": "x", "column": "x", "y": "y", "row": "y"}
_CLOCK_UNITS = {"hh mm ss": "s", "h mm ss": "s", "mm ss": "min", "m ss": "min", "min sec": "min", "hh mm": "h"}
_FILLERS = (
    "location loc point place station position pos cell cells coordinate coordinates coord coords node waypoint "
    "id name no nr number task job assigned preferred required allocated optional time from to at after in by of the"
)
_SPLIT_WORDS = re.compile(r"(?<=[a-z])(?=[A-Z])|[\W_]+")
_JOINED_AXIS = re.compile(r"^(start|goal|from|to|pickup|dropoff|s|g)([xy])$")


class Column(NamedTuple):
    key: str = ""  # in COLUMNS; empty if the heading is not known
    axis: str = ""
    unit: str = ""
    rank: int = 0  # of its name among those for the key
    is_guess: bool = False

    @property
    def name(self) -> str:
        return f"{self.key}_{self.axis}" if self.axis else self.key


def column_named(heading: str) -> Column:
    words, axis, unit = _parts(heading)
    is_time = "time" in words or (unit in UNIT_SECONDS and unit not in METRES)
    fillers = _FILLERS.split()
    # Try the whole heading, then its main words. If it has no main words, as in `Task ID`, try each word in turn.
    main = [word for word in words if word not in fillers]
    names = ["".join(words), "".join(main)] if main else ["".join(words), *_lone_words(words)]
    for name in names:
        for key, meaning in COLUMNS.items():
            known = [*meaning.names.split(), *meaning.guesses.split()]
            fits = {Kind.PLACE: not is_time, Kind.TIME: not axis, Kind.TEXT: not (is_time or axis or unit)}
            if name in known and fits[meaning.kind]:
                rank = 2 * known.index(name) + (name != names[0])
                return Column(key, axis, unit, rank, name in meaning.guesses.split())
    return Column()


def is_subheading(text: str) -> bool:
    """Whether the text is only an axis or a unit, as in a second row of headings."""
    words, axis, unit = _parts(f"_ {text}", least_words=0)
    return not words and bool(axis or unit)


def _parts(heading: str, least_words: int = 1) -> tuple[list[str], str, str]:
    """Splits a heading into its words, its axis and its unit."""
    text = " ".join(_SPLIT_WORDS.sub(" ", heading[:200]).casefold().split())
    for clock, unit in _CLOCK_UNITS.items():
        text = re.sub(rf"\b{clock}$", unit, text)
    words = [part for word in text.split() for part in _JOINED_AXIS.sub(r"\1 \2", word).split()]
    unit = ""
    while len(words) > least_words and (words[-1] in UNIT_SECONDS or words[-1] in METRES):
        unit = words.pop()  # Two rows of headings may both give it.
    axes = {_AXES[word] for word in words if word in _AXES}
    words = [{"s": "start", "g": "goal"}.get(word, word) if axes else word for word in words if word not in _AXES]
    return words, axes.pop() if len(axes) == 1 else "", unit


def _lone_words(words: Sequence[str]) -> list[str]:
    """`Station name` and `Time to` name no column."""
    plain = {"task", "job", "id", "name", "no", "nr", "number"}
    if "time" in words:
        return ["time"] * (set(words) <= plain | {"time", "in"})
    if set(words) <= plain:
        return sorted(words, key=lambda word: word != "name")
    return [word for word in words if word in ("from", "to")]


def header_score(headings: Sequence[str]) -> tuple[int, int]:
    """How many of `start` and `goal` the headings name, and how many known columns in all."""
    keys = [column_named(heading).key for heading in headings if heading]
    return len(set(keys) & set(ENDS)), sum(map(bool, keys))


def read_columns(headings: Sequence[str], path: Path | str, line: int) -> list[Column]:
    """One column for each heading. A column that is ignored has no key."""
    columns = [column_named(heading) for heading in headings]
    for place, column in enumerate(columns):
        rivals = [other for other, rival in enumerate(columns) if rival.name == column.name and other != place]
        if column.key and any(columns[other].rank < column.rank for other in rivals):
            columns[place] = Column()
    names = [column.name for column in columns]
    for heading, column in zip(headings, columns, strict=True):
        if column.key and names.count(column.name) > 1:
            raise InputError(f"the column {column.name} is given twice", path, line)
        if column.is_guess:
            warn(f"{heading[:40]!r} is read as {column.key}; if it means something else, rename it", path, line)
    ignored = [heading for heading, column in zip(headings, columns, strict=True) if heading and not column.key]
    _check_spelling(ignored, names, path, line)
    for end in ENDS:
        if not _is_given(end, names):
            raise InputError(f"the header needs a column {end}, or both {end}_x and {end}_y", path, line)
    if ignored:
        listed = ", ".join(repr(heading[:40]) for heading in ignored[:10])
        warn(f"ignored {listed}; the known columns are {', '.join(COLUMNS)}", path, line)
    return columns


def _check_spelling(ignored: Sequence[str], names: Sequence[str], path: Path | str, line: int) -> None:
    absent = [key for key in COLUMNS if not _is_given(key, names)]
    absent += [f"{end}_{axis}" for end in ENDS if end in absent for axis in "xy" if f"{end}_{axis}" not in names]
    for heading in ignored:
        words, axis, _ = _parts(heading)
        main = [word for word in words if word not in _FILLERS.split()] + [axis] * bool(axis)
        close = nearest_word("_".join(main), absent, 0.7)
        if close in _NEAR_PLAIN_WORDS:
            warn(f"unknown column {heading[:100]!r}; if it means {close!r}, rename it", path, line)
        elif close:
            raise InputError(f"unknown column {heading[:100]!r}; did you mean {close!r}?", path, line)


def _is_given(key: str, names: Sequence[str]) -> bool:
    return key in names or {f"{key}_x", f"{key}_y"} <= set(names)
