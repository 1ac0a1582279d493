"""Lets a supervisor's child processes share its locks. `lock_folder` explains why."""

import fcntl
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

SUFFIX = ".lock"
_VARIABLE = "PRISM_LOCKS"


def environment_for(files: Iterable[Path]) -> dict[str, str]:
    """A launch cannot pass open files to its children, so they get the names."""
    return {_VARIABLE: json.dumps(list(map(str, files)))}


def share_locks() -> bool:
    """Holds the locks until this process ends.

    Returns False if the supervisor has ended, because another supervisor may have started since then.
    """
    for name in json.loads(os.environ.get(_VARIABLE, "[]")):
        with suppress(OSError):
            fcntl.flock(os.open(name, os.O_RDONLY), fcntl.LOCK_SH)
    return int(os.environ.get("PRISM_PARENT", 0)) in (0, os.getppid())
