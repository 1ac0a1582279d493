"""What has become of one task."""

from dataclasses import dataclass, field


@dataclass
class TaskRecord:
    robot: int | None = None
    started: float | None = None
    finished: float | None = None
    cancelled: bool = False
    visited: tuple[float, ...] = ()  # the time of arrival at each of the task's `via`
    unconfirmed: tuple[int, ...] = ()  # the stops, from 0 for the start, at which no confirmation came in time
    # While it is carried:
    stop: int = field(default=1, compare=False)  # at which its robot stands, or to which it is on its way
    standing_since: float | None = field(default=None, compare=False)
    is_confirmed: bool = field(default=False, compare=False)  # at this stop
