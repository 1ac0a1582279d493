"""What dispatchers tell each other, over the radio and over a robot's link to the station."""

from enum import IntEnum
from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.task_record import Entry, Owner
from prism_planner.messages import RobotStatus
from prism_planner.prism.messages import Progress


class Need(IntEnum):
    """Why a robot keeps a cell. A lower value has the better right."""

    CANNOT_LEAVE = 0  # The robot is out of service there, or is charging.
    CHARGE = 1
    REST = 2


class Reservation(NamedTuple):
    """Of two reservations of one cell, the lesser wins.

    This is only advice, because right of way is what keeps two robots out of one cell.
    """

    need: Need
    since: float  # from the mission's start
    cell: int


@quick
class PeerState(NamedTuple):
    """A robot's own status. Other machines pass it on, with its age."""

    robot: int
    session: int  # changes each time that its peer starts
    serial: int
    age: float  # seconds
    owner: Owner  # the identity under which its peer owns tasks
    cell: int
    status: RobotStatus | None = None  # without its tasks; None while its planner is silent
    can_work: bool = False
    refused: tuple[int, ...] = ()  # the tasks to which it has lately found no way
    tasks: int = 0  # how many tasks it knows of
    is_low: bool = False
    charger: int | None = None
    reservation: Reservation | None = None
    is_settled: bool = False  # It knows of no work, has told the station all, and will stay where it is.
    last_word: float | None = None  # the station's time when this robot last heard it directly
    station_off_since: float | None = None  # the station's time when it fell silent for all, if this robot knows that
    has_untold_track: bool = False  # The station may lack a part of its track.
    anchor: int | None = None  # a cell on which the station is heard, for robots that know of none
    is_turned_back: bool = False  # Its permit is too short for the way to its goal.
    walled_off: Progress | None = None  # its newest report of an obstacle or a closed cell that holds up a task


class TaskNews(NamedTuple):
    """A task's record, with the operator's requests that its owner has not yet answered."""

    entry: Entry
    is_cancel_asked: bool = False
    confirmed_stop: int | None = None


@quick
class Batch(NamedTuple):
    """The tasks whose last changes at the sender have numbers over `since` and up to `until`."""

    since: int = 0
    until: int = 0
    tasks: tuple[TaskNews, ...] = ()


@quick
class Receipt(NamedTuple):
    """The receipt's sender has all changes of `machine` up to the number `until`."""

    machine: int
    session: int
    until: int


@quick
class News(NamedTuple):
    """One message between dispatchers. Any message may be lost, repeated or late."""

    sender: int  # -1 for the station
    session: int
    run: int
    run_time: float | None  # seconds since the mission began; None if it has not
    began: float | None = None  # on the station's clock, if the sender has heard of a station
    is_over: bool = False  # The sender knows of no work that is left.
    expects_tasks: bool = False
    pauses: int = 0  # the version of `paused`
    paused: tuple[int, ...] = ()
    states: tuple[PeerState, ...] = ()
    batch: Batch = Batch()
    receipts: tuple[Receipt, ...] = ()
