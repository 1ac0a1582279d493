"""Counts the frames and bytes that robots send. A frame counts once, however many robots hear it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cache
from typing import Any

from prism_common.ros.message_size import size_function
from prism_planner.mesh.frames import Frame


@dataclass(slots=True, order=True)
class RadioUse:
    frames: int = 0
    bytes: int = 0

    def add(self, size: int, frames: int = 1) -> None:
        self.frames += frames
        self.bytes += size


def total_use(uses: Collection[RadioUse]) -> RadioUse | None:
    """None if nothing was counted."""
    return RadioUse(sum(use.frames for use in uses), sum(use.bytes for use in uses)) if uses else None


@cache
def message_size(kind: type = Frame, message: str = "RadioFrame") -> Callable[[Any], int]:
    """A function that gives the size in bytes of a value of this `kind`, encoded as this message of prism_msgs."""
    return size_function(kind, message, {("Plan", "rung"): lambda plan: plan.solver.value})
