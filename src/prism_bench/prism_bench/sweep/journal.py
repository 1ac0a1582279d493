"""The journal of a sweep's folder: one JSON line for each outcome so far. A sweep resumes from this file."""

import json
from collections import defaultdict
from pathlib import Path
from typing import get_type_hints

from prism_bench.sweep.outcomes import ERROR, Outcome
from prism_bench.sweep.trials import Trial
from prism_common.formats.files import unreadable, unwritable, write_atomically
from prism_common.model.errors import warn
from prism_dispatch.ending import Status
from prism_tools.terminal import check_own

_HEADER = b'{"format": "prism-sweep", "version": 1}'
_TYPES = {name: kind if kind is str else int | float | None for name, kind in get_type_hints(Outcome).items()}


class Journal:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._outcomes = defaultdict[str, list[tuple[float, Outcome]]](list)  # by key, each with its time limit
        check_own(path, _HEADER)
        if not path.exists():
            write_atomically(path, _HEADER)
        try:
            lines = path.read_bytes().splitlines()[1:]
        except OSError as error:
            raise unreadable(path, error) from None
        if damaged := [number for number, line in enumerate(lines, 2) if line.strip() and not self._read(line)]:
            warn("is damaged or cut short, so its run does not count", path, damaged[0])

    def find(self, trial: Trial) -> Outcome | None:
        """A run that ended in time is also valid for any other time limit that it would have met."""
        limit = trial.settings["time_limit"]
        for its_limit, outcome in self._outcomes.get(trial.key, ()):
            if its_limit == limit or (not outcome.is_out_of_time and (outcome.wall_seconds or 0) <= limit):
                return outcome
        return None

    def add(self, trial: Trial, outcome: Outcome) -> None:
        """A run that raised an error or lacked memory is tried again by the next sweep."""
        if outcome.status in (ERROR, Status.INTERRUPTED.value):
            return
        entry = {"key": trial.key, "time_limit": trial.settings["time_limit"], "outcome": outcome._asdict()}
        try:
            with self._path.open("a") as file:
                file.write(f"\n{json.dumps(entry)}")  # It starts a new line, even after one that was cut short.
        except OSError as error:
            raise unwritable(self._path, error) from None

    def _read(self, line: bytes) -> bool:
        try:
            entry = json.loads(line)
            outcome = Outcome(**entry["outcome"])
            if not all(isinstance(value, _TYPES[name]) for name, value in outcome._asdict().items()):
                return False
            self._outcomes[entry["key"]].append((entry["time_limit"], outcome))
        except (ValueError, KeyError, TypeError, RecursionError):
            return False
        return True
