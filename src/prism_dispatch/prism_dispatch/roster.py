"""The dispatcher's record of each robot, and the table of the robot's states."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from prism_common.model.task_record import Owner
from prism_planner.prism.messages import Progress
from prism_planner.prism.orders import Order
from prism_planner.tasks.messages import Battery


class State(Enum):
    IN_SERVICE = auto()
    TROUBLED = auto()  # The robot has just reported a trouble, and keeps its orders for now.
    ABSENT = auto()  # The robot gets no work, and its body counts as a wall.
    LONG_ABSENT = auto()  # The mission may end without this robot.
    OFF_FLOOR = auto()  # The robot loses its task, its charger and its dock.


class Change(Enum):
    WORKS = auto()
    HAS_TROUBLE = auto()
    TIMEOUT = auto()
    LONG_TIMEOUT = auto()
    UNDOCKS = auto()
    BODY_GONE = auto()
    BODY_SEEN = auto()


_LONG_ABSENCE = 5  # times the parameter `absent`
_PRESENT = State.IN_SERVICE, State.TROUBLED  # An enum's attributes are slow to look up.

# A change that is not listed leaves the state as it is.
NEXT_STATE = {
    State.IN_SERVICE: {Change.HAS_TROUBLE: State.TROUBLED, Change.TIMEOUT: State.ABSENT},
    State.TROUBLED: {Change.WORKS: State.IN_SERVICE, Change.TIMEOUT: State.ABSENT},
    State.ABSENT: {Change.WORKS: State.IN_SERVICE, Change.LONG_TIMEOUT: State.LONG_ABSENT},
    State.LONG_ABSENT: {
        Change.WORKS: State.IN_SERVICE,
        Change.UNDOCKS: State.ABSENT,
        Change.BODY_GONE: State.OFF_FLOOR,
    },
    State.OFF_FLOOR: {Change.WORKS: State.IN_SERVICE, Change.BODY_SEEN: State.LONG_ABSENT},
}


@dataclass
class RobotRecord:
    # The journal keeps these three.
    is_paused: bool = False
    is_low: bool = False  # The robot must charge, or get a new battery, before it goes on.
    charger: int | None = None  # at which it is this robot's turn

    state: State = State.IN_SERVICE
    order: Order | None = None
    owner: Owner | None = None  # the identity under which its planner owns tasks; None until it reports
    peer: Owner | None = None  # the identity of its peer, if the robot drives without the station
    progress: Progress = Progress(0)  # noqa: RUF009 (a tuple)
    body: tuple[int, ...] | None = None  # the cells that it covers; None until the station has said
    dock: int | None = None  # the cell from which it has docked
    served_at: float = -math.inf  # when it last was in service
    heard_at: float = -math.inf  # when it was last heard, in service or not
    battery: Battery | None = None
    awaits_charger: bool = False
    is_kept_from_work: bool = False  # by its battery
    is_at_dock: bool = False  # The robot answers, and is absent only because it is docking, docked or undocking.
    moves: int = 0  # about how many it has made
    moved_at: float = 0.0  # when it last moved, or last had a reason to stand

    @property
    def is_absent(self) -> bool:
        return self.state not in _PRESENT

    @property
    def is_off_duty(self) -> bool:
        """Whether the robot must not be given a new task."""
        return self.is_paused or self.is_kept_from_work

    @property
    def is_where_told(self) -> bool:
        """Whether the robot rests where its last order has sent it."""
        return self.progress.at_rest and self.progress.order == self.order

    @property
    def is_paused_on_its_way(self) -> bool:
        """The mission cannot end until such a robot is resumed."""
        return self.is_paused and not (self.is_absent or self.is_where_told)

    @property
    def duty(self) -> tuple[bool, bool, int | None]:
        return self.is_paused, self.is_low, self.charger

    @property
    def level(self) -> float | None:
        return None if self.battery is None else self.battery.level

    @property
    def is_on_its_charger(self) -> bool:
        return self.charger is not None and self.is_on(self.charger)

    def timeouts(self, now: float, patience: float, watching_since: float) -> list[Change]:
        """The changes for a robot that has been out of service for longer than `patience`."""
        is_long = now - max(watching_since, self.served_at) > _LONG_ABSENCE * patience
        body = Change.BODY_GONE if self.body == () else Change.BODY_SEEN
        return [Change.TIMEOUT, Change.LONG_TIMEOUT, body] if is_long else [Change.TIMEOUT, body]

    def update_at_dock(self, now: float, patience: float) -> bool:
        """Returns whether `is_at_dock` has changed."""
        was_at_dock = self.is_at_dock
        if self.dock is not None:
            self.is_at_dock = now - self.heard_at <= patience
        else:  # A robot that has left its dock is given a moment to come into service.
            self.is_at_dock = was_at_dock and self.state is not State.IN_SERVICE and now - self.served_at <= patience
        return self.is_at_dock != was_at_dock

    def is_on(self, cell: int) -> bool:
        """An absent robot may have been carried away since its last report."""
        if self.dock is not None:
            return self.dock == cell
        return cell in self.body if self.is_absent and self.body is not None else self.progress.cell == cell
