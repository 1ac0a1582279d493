"""The ways in which a run can end, and helpers that word the reason."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

from prism_common.model.mission import Mission

WAITING_FOR_TASKS = "waiting for more tasks"  # the reason of a mission that is kept running, and is otherwise done
STEP_LIMIT = "the limit on steps was reached"  # the reason for a timeout in steps, and not in seconds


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


def listed(words: Sequence[str], conjunction: str, most: int = 4) -> str:
    """As in "a, b and c"."""
    *others, last = words if len(words) <= most else (*words[: most - 1], f"{len(words) - most + 1} others")
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def describe_trips(mission: Mission, trips: Sequence[tuple[int, int, int]], most: int = 6) -> str:
    """Each trip is a robot, its cell and its goal."""
    label, names = mission.floor.label, mission.names
    named = " and ".join(f"{names[robot]} from {label(cell)} to {label(goal)}" for robot, cell, goal in trips[:most])
    return named + (f", and {len(trips) - most} more robots" if len(trips) > most else "")
