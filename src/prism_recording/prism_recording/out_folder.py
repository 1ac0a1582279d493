"""The records that a run leaves in its output folder."""

import itertools
import re
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from prism_common.model.errors import InputError
from prism_dispatch.ending import Status

BAG, RUN_FILE = "bag", "run.json"
PARTS = "parts"  # It has a numbered folder for each earlier part of the same run.
_STATUS = re.compile(rb'[{,] ?"status": ?"(\w+)"')  # No name can look like this, as JSON escapes the quotes in text.
_HEAD_BYTES = 1 << 16


def robot_folder(robot: str) -> str:
    """Where a robot keeps its own files, inside the output folder."""
    return f"robots/{robot}"


def record_in(path: Path, *names: str) -> Path:
    """For an output folder, return the first of the named records that it holds. Return any other path unchanged."""
    return next((path / name for name in names if path.is_dir() and (path / name).exists()), path)


def status_in(run_file: Path) -> Status | None:
    """The status in a run file, or None. Only the file's beginning is read, since a whole day's file is very large."""
    try:
        with run_file.open("rb") as file:
            found = _STATUS.search(file.read(_HEAD_BYTES))
        return found and Status(found[1].decode())
    except (OSError, ValueError):
        return None


def archive_records(out: Path, *names: str) -> None:
    """Move the last run's records to a folder under `earlier`.

    They are never deleted, because a run on real robots cannot be repeated.
    """

    def folder_for(first: Path) -> Path:
        when = time.strftime("%Y-%m-%d-%H%M%S", time.localtime(first.stat().st_mtime))
        folders = (out / "earlier" / (when + f"-{count}" * (count > 1)) for count in itertools.count(1))
        return next(folder for folder in folders if not folder.exists())

    _move(out, names, folder_for)


def keep_as_part(out: Path, *names: str) -> None:
    """Move the records to a folder under PARTS, because their run is being resumed."""
    _move(out, names, lambda _: out / PARTS / str(1 + max((int(part.name) for part in parts_in(out)), default=0)))


def parts_in(out: Path) -> list[Path]:
    """The folders of the run's earlier parts, newest first."""
    parts = (part for part in out.glob(f"{PARTS}/*") if part.name.isdecimal())
    return sorted(parts, key=lambda part: -int(part.name))


def _move(out: Path, names: Iterable[str], folder_for: Callable[[Path], Path]) -> None:
    records = [out / name for name in names if (out / name).exists()]
    if not records:
        return
    try:
        folder = folder_for(records[0])
        for record in records:
            moved = folder / record.relative_to(out)
            moved.parent.mkdir(parents=True, exist_ok=True)
            record.rename(moved)
    except OSError as error:
        raise InputError(f"the last run's records cannot be moved aside: {str(error.strerror).lower()}", out) from None
