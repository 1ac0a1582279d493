"""Scripted events in a simulation. docs/missions.md describes each action."""

from dataclasses import dataclass

from prism_common.model.geometry import Point

PRESENCE = ("fail", "leave", "join")  # The step simulator has only these.
POSE_FAULTS = ("hide", "mute", "freeze", "stick", "mistake")
RADIO_FAULTS = ("deaf", "unheard")
OF_FLEET = ("stop", "resume")
ROBOT_FAULTS = ("stall", *POSE_FAULTS, *RADIO_FAULTS, "cut_off", "blind")  # `heal` ends these.
ACTIONS = (*PRESENCE, *ROBOT_FAULTS, "carry", "heal", "swap", "crash", *OF_FLEET)
# Only the virtual clock has these, and a mission file cannot name them. Without a robot, they hit the station's disk.
# `tear` cuts the next write short, and the node that was writing crashes. With `node`, it waits for that node to write.
DISK_FAULTS = ("fill_disk", "free_disk", "tear")
_HELPFUL = ("join", "heal", "carry", "crash", "resume", "swap", "free_disk", "tear")
# The nodes that `crash` can end. The last name in each list stands for all the others together.
ROBOT_NODES = ("planner", "controller", "watchdog", "computer")
STATION_NODES = ("tracker", "dispatcher", "relay", "station")
RESTART_SECONDS = 1.0  # the time that a process takes to start


@dataclass(frozen=True)
class Event:
    step: float  # from the mission's start
    robot: int | None
    action: str
    to: Point | None = None  # where the robot is carried, in cells
    other: int | None = None  # the robot that this robot is mistaken for
    node: str = ""  # the node that crashes
    down: float = 0.0  # steps before that node is started again

    @property
    def helps_at(self) -> float:
        """The step at which this event may free a fleet that is stuck; -1 if it cannot."""
        return self.step + self.down if self.action in _HELPFUL else -1

    @property
    def nodes(self) -> tuple[str, ...]:
        """The nodes that crash. A machine may run only some of them."""
        return {"computer": (*ROBOT_NODES[:-1], "peer"), "station": STATION_NODES[:-1]}.get(self.node, (self.node,))
