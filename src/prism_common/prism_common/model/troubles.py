"""Why a robot stands: a code with its details, and the one table that puts it into words.

Logic makes and compares `Trouble`s. Words are used only for output: in logs, messages, the run file and the pages.
Released messages and files hold only the words, so the table is also read backwards, from words to code.

To add a code, add a line to `Code`. Run files store a code's name, so never rename a code. If files may hold a code's
words and those must change, keep the old words as a retired code.
"""

import math
import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto, unique
from functools import cache, lru_cache
from string import Formatter
from typing import NamedTuple

from prism_common.model.kernel import quick


class Kind(Enum):
    """Reports sort troubles by this."""

    FAULT = auto()  # The robot is out of service, and in no network.
    PROBING = auto()  # The robot was out of service, and may turn on the spot.
    BLOCKED = auto()  # No plan gets the robot to its goal.
    NOTICE = auto()  # for logs and operators; never in the trace
    FOR_ROBOT = auto()  # This and the following kinds are waits. Their words name what the robot waits for.
    FOR_PLAN = auto()
    FOR_ORDER = auto()
    FOR_FLEET = auto()
    FOR_SAFETY = auto()
    FOR_STAY = auto()  # for the end of a stay that it was told to make


@unique
class Code(Enum):
    """The words may hold {robots}, {cell}, {text}, and {0} and {1} for the numbers."""

    def __init__(self, kind: Kind, words: str) -> None:
        self.kind = kind
        self.words = words

    # Its pose
    NO_POSE = Kind.FAULT, "no pose has come"
    INVALID_POSE = Kind.FAULT, "its pose is invalid, as when the markers are hidden"
    STALE_POSE = Kind.FAULT, "its pose is stale"
    FAR_POSE = Kind.FAULT, "its pose has jumped"
    FEW_POSES = Kind.FAULT, "too few poses have come to measure their noise"
    NOISY_POSES = Kind.FAULT, "its poses are too noisy for cells of {0:g} m: a {text} would need {1:g} m"
    LATE_POSES = Kind.FAULT, "poses and commands are about {0:.1f} s late in all, and it can work with {1:g} s"
    WRONG_BODY = (
        Kind.FAULT,
        "its pose lies where {text} is, so it is of the wrong body; if {text} has gone, remove that",
    )
    NO_STATION = Kind.FAULT, "it gets no pose from the station"
    OFF_MAP = Kind.FAULT, "it is not on or beside a free cell of the map"
    OFF_ROUTE = Kind.FAULT, "it is away from the cells that it was cleared for"

    LISTENING = Kind.FAULT, "it is listening for the robots around it, before it drives"

    # Its motion
    STAYS_PUT = (
        Kind.FAULT,
        "its pose does not change though it is told to move: tracking is frozen, or the base is not responding",
    )
    MOVES_OTHERWISE = (
        Kind.FAULT,
        "its pose does not move as it is told: it is being pushed or carried, or the pose is of another body",
    )
    JUMPED = Kind.FAULT, "its pose has jumped, so it may be that of another body"
    OBSTRUCTED_AGAIN = Kind.FAULT, "something is in its way again at the same place, so its pose may be off"
    RESTARTED = Kind.FAULT, "its controller started in the middle of a run, and has not yet seen it move as told"
    PROBING = Kind.PROBING, "testing whether it moves as told"

    # Its sensors
    BUMP = Kind.FAULT, "its bumper is pressed"
    CLIFF = Kind.FAULT, "it is at a cliff"
    LIFT = Kind.FAULT, "it is lifted, or a wheel has dropped"
    NO_SCAN = Kind.FAULT, "no scan has come from its lidar"
    SILENT_LIDAR = Kind.FAULT, "its lidar has fallen silent"
    BAD_SCAN = Kind.FAULT, "its last scan cannot be used: {text}"
    EARLIER_HAZARD = (
        Kind.FAULT,
        "its base reported a bump, a cliff or a lift before its controller restarted: free it, then call /prism/resume",
    )
    LOST_MEMORY = (
        Kind.FAULT,
        "its controller restarted and cannot use controller.json: if its lidar is not needed, call /prism/resume",
    )

    # Its dock
    DOCKING = Kind.FAULT, "it is docking"
    DOCKED = Kind.FAULT, "it is docked"
    UNDOCKING = Kind.FAULT, "it is undocking"
    NO_DOCK = Kind.NOTICE, "it is on its charger and sees no dock: check that the dock has power, and the heading"
    WALL_BEHIND = Kind.NOTICE, "it would back into a wall if it undocked: carry it off its dock, and move the dock"

    # Its battery
    FLAT_BATTERY = Kind.FAULT, "its battery is flat"

    # Its disk
    CANNOT_SAVE = Kind.FAULT, "it cannot keep its record of its tasks: {text}"

    # As others see it
    FAILED = Kind.FAULT, "it has failed"
    OFF_FLOOR = Kind.FAULT, "it is not on the floor"
    PLANNER_UNHEARD = Kind.FAULT, "its planner has not been heard from"
    PLANNER_SILENT = Kind.FAULT, "its planner no longer answers"
    OUT_OF_EARSHOT = Kind.NOTICE, "neither the station nor a robot in touch with it hears this robot"
    LOW_BATTERY = Kind.NOTICE, "its battery is low"

    # Why its controller stands, though the robot has no fault
    FLEET_STOPPED = Kind.NOTICE, "the fleet is stopped until /prism/resume"
    NO_BODIES = Kind.NOTICE, "the station has sent no recent data on its surroundings"
    NO_PLACE = Kind.NOTICE, "it has no recent data on its own place"
    NO_FLEET_STATE = Kind.NOTICE, "it has no recent data on whether the fleet may move"
    DOUBTED_PLACE = Kind.NOTICE, "the station does not trust its pose, and its tracker says why"
    NO_MISSION = Kind.NOTICE, "no mission is running"
    NO_ROUTE = Kind.NOTICE, "its planner has sent no recent route"
    ON_DOCK = Kind.NOTICE, "it is on its dock"
    BODY_AHEAD = Kind.NOTICE, "a body is in the way"
    OBSTRUCTED = Kind.NOTICE, "something is in the way"

    # No way to its goal
    NO_WAY = Kind.BLOCKED, "it has no way to its goal"
    CUT_OFF_BY_CLOSED_CELL = Kind.BLOCKED, "it has no way to its goal, because of the closed cell {cell}"
    CUT_OFF_BY_OBSTACLE = Kind.BLOCKED, "it has no way to its goal, because of an obstacle on {cell}"
    DEADLOCK = Kind.BLOCKED, "no moves can get both it and {robots} to their goals"

    # What it waits for
    ROBOT_TO_PASS = Kind.FOR_ROBOT, "{robots} to pass"
    ROBOT_TO_LEAVE = Kind.FOR_ROBOT, "{robots} to leave the cell"
    RIVAL_CLAIM = Kind.FOR_ROBOT, "{robots}, which claims the same cell"
    GRANT = Kind.FOR_ROBOT, "a grant from {robots}"
    TURN = Kind.FOR_ROBOT, "its turn in the plan"
    ROOM = Kind.FOR_ROBOT, "room on a cell near it"
    TOO_FAR = Kind.FOR_ROBOT, "itself to come near the cell"
    NEW_PLAN = Kind.FOR_PLAN, "a new plan"
    OWN_PLAN = Kind.FOR_PLAN, "the plan that it is making for its network"
    LEADERS_PLAN = Kind.FOR_PLAN, "the plan of {robots}"
    ORDER = Kind.FOR_ORDER, "an order"
    START_OR_RESUME = Kind.FOR_FLEET, "the mission to begin, or /prism/resume"
    PERMIT = Kind.FOR_FLEET, "word from the station, as it has driven alone for as long as it may"
    POSE = Kind.FOR_SAFETY, "its pose"
    SURROUNDINGS = Kind.FOR_SAFETY, "its pose and surroundings from the station"
    CONTROLLER = Kind.FOR_SAFETY, "its controller"
    OBSTACLE = Kind.FOR_SAFETY, "an obstacle on {cell}"
    CLOSED_CELL = Kind.FOR_SAFETY, "the closed cell {cell}"
    END_OF_DWELL = Kind.FOR_STAY, "the end of its dwell"
    CONFIRMATION = Kind.FOR_STAY, "a confirmation"
    END_OF_PAUSE = Kind.FOR_STAY, "the end of its pause"
    CHARGE = Kind.FOR_STAY, "its battery to charge"

    # Retired: only older files have these words.
    BODY_IN_CELL = Kind.FOR_ROBOT, "a body in the cell"
    END_OF_STAY = Kind.FOR_STAY, "the end of its stop or pause"

    # Words that this version does not know. They match any text, so they come last.
    OTHER_FAULT = Kind.FAULT, "{text}"
    OTHER_WAIT = Kind.FOR_ROBOT, "{text}"
    OTHER = Kind.BLOCKED, "{text}"


@quick
class Trouble(NamedTuple):
    code: Code
    robots: tuple[int, ...] = ()
    cell: tuple[int, int] | None = None  # x and y
    numbers: tuple[float, ...] = ()
    text: str = ""  # a name, or the words of another program


# A robot with one of these troubles drives again only after it has tested itself with a small turn.
ENDED_BY_PROBE = frozenset(
    (Code.STAYS_PUT, Code.MOVES_OTHERWISE, Code.JUMPED, Code.OBSTRUCTED_AGAIN, Code.RESTARTED, Code.FLAT_BATTERY)
)
_WAITS = frozenset(Kind) - {Kind.FAULT, Kind.PROBING, Kind.BLOCKED, Kind.NOTICE}
_PATTERNS = {"robots": ".+", "cell": r"\[\d{1,9}, \d{1,9}\]", "text": ".*"}
_NUMBER = r"\d{1,9}(?:\.\d+)?(?:e[-+]\d+)?"
_LONGEST_WORDS = 10_000  # Longer text is not matched against the table, which could take minutes.


def describe(trouble: Trouble | None, names: Sequence[str] = (), *, as_hindrance: bool = False) -> str:
    """The trouble in words, or empty for None. Robots are called by their `names`, or else by number.

    A trouble reads "its pose is stale" or "it waits for an order". As a hindrance, it reads "out of service: its pose
    is stale" or "waiting for an order".
    """
    if trouble is None:
        return ""
    code, robots, cell, numbers, text = trouble
    named = " and ".join(names[robot] if robot < len(names) else f"robot {robot}" for robot in robots)
    words = code.words.format(*numbers, math.nan, math.nan, robots=named, cell=list(cell or ()), text=text)
    return _opening(code.kind, as_hindrance) + words


@lru_cache(maxsize=1024)
def trouble_of(words: str, *, as_hindrance: bool = False) -> Trouble | None:
    """The reverse of `describe` with no names. Describing the result always gives the same words again."""
    for code, details in _matches(words, as_hindrance):
        x, y = map(int, re.findall(r"\d+", details.get("cell", "0 0")))
        trouble = Trouble(
            code,
            tuple(map(int, re.findall(r"robot (\d{1,6})", details.get("robots", "")))),
            (x, y) if "cell" in details else None,
            tuple(float(details[name]) for name in ("number0", "number1") if name in details),
            details.get("text", ""),
        )
        if describe(trouble, as_hindrance=as_hindrance) == words:
            return trouble
    return Trouble(Code.OTHER, text=words) if words else None


@lru_cache(maxsize=1024)
def hindrance_code(words: str) -> Code | None:
    """The code for a hindrance in a run file that stores only words. The robots in the words may have any names."""
    return next((code for code, _ in _matches(words, True)), Code.OTHER if words else None)


def _opening(kind: Kind, as_hindrance: bool) -> str:
    if kind in _WAITS:
        return "waiting for " if as_hindrance else "it waits for "
    return "out of service: " if as_hindrance and kind is Kind.FAULT else ""


def _matches(words: str, as_hindrance: bool) -> Iterator[tuple[Code, dict[str, str]]]:
    for code in Code if 0 < len(words) <= _LONGEST_WORDS else ():
        if found := _pattern(code, as_hindrance).fullmatch(words):
            yield code, found.groupdict()


@cache
def _pattern(code: Code, as_hindrance: bool) -> re.Pattern[str]:
    pattern = re.escape(_opening(code.kind, as_hindrance))
    for literal, field, _, _ in Formatter().parse(code.words):
        pattern += re.escape(literal)
        if field is not None:
            name = f"number{field}" if field.isdigit() else field
            is_repeat = f"(?P<{name}>" in pattern
            pattern += f"(?P={name})" if is_repeat else f"(?P<{name}>{_PATTERNS.get(field, _NUMBER)})"
    return re.compile(pattern, re.DOTALL)
