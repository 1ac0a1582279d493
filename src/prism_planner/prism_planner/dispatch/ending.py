"""How a run ends, and what became of each task."""

from dataclasses import dataclass
from enum import Enum


class Status(Enum):
    DONE = "done"
    UNSOLVABLE = "unsolvable"
    STALLED = "stalled"
    TIMEOUT = "timeout"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Ending:
    status: Status
    reason: str = ""


@dataclass
class TaskRecord:
    robot: int | None = None
    started: float | None = None
    finished: float | None = None
