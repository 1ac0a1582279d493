"""The messages about tasks between the dispatcher and a robot. Each holds the whole state, so the newest is enough."""

from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.signals import NO_RUN
from prism_common.model.task_record import STATION, Entry, Owner
from prism_planner.prism.orders import Order


class Confirmation(NamedTuple):
    task: int
    stop: int


@quick
class Orders(NamedTuple):
    """From the dispatcher to one robot."""

    orders: tuple[Order, ...] = ()  # advice: the present order, then perhaps the one that is expected to follow
    entries: tuple[Entry, ...] = ()  # the station's copies of the tasks that the robot holds, drives to or has reported
    # The operator's requests:
    cancels: tuple[int, ...] = ()
    confirmations: tuple[Confirmation, ...] = ()
    is_paused: bool = False
    run: int = NO_RUN
    serial: int = 0  # A greater serial is newer, even after a restart of the dispatcher.
    began: float = 0  # the mission's start, on the station's clock
    giver: Owner | None = STATION  # the sender, to which the robot gives a task back


@quick
class TaskReport(NamedTuple):
    """From a robot to the dispatcher. All of it is on the robot's disk."""

    owner: Owner | None = None  # None until the robot has saved its identity
    entries: tuple[Entry, ...] = ()  # the tasks that it owns, and those whose newest version the station lacks


class Battery(NamedTuple):
    level: float  # from 0 to 1
    swaps: int = 0  # how often it has been replaced by a charged one
