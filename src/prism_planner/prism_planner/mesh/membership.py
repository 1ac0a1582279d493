"""Finds the members of one robot's network, by flooding beacons. The member with the lowest id leads.

Idea: every frame repeats the newest beacon of each member that the sender knows, so news crosses any number of hops. A
robot has left the network when no newer beacon of it has come for `silence`. Each extra hop adds a third to that time,
because jitter builds up. While any member wants a plan, all members send more often, and the limit is `quick_silence`.
So a round does not wait long for a robot that has left.

Guarantee: only links that work both ways count, so a robot that cannot hear is in no network. A repeated, late or
reordered frame never replaces a newer beacon, and never keeps a silent robot in the network.
"""

import math

from prism_planner.mesh.frames import Beacon, Claim, Frame

# After this many times `silence`, any serial is accepted again. The robot may have restarted with its clock reset.
_FORGET_SILENCES = 4


class Membership:
    def __init__(self, robot: int, silence: float, quick_silence: float = math.inf) -> None:
        self._robot = robot
        self._silence = silence
        self._quick_silence = quick_silence
        self._urgent_since = math.inf
        self._beacons: dict[int, tuple[float, Beacon]] = {}
        self._frames: dict[int, tuple[float, Frame]] = {}
        self._is_changed = False
        self._next_expiry = math.inf
        self.members: dict[int, Beacon] = {}  # all but this robot
        self.heard: tuple[int, ...] = ()  # the robots that are one hop away
        self.neighbours: dict[int, Frame] = {}  # the last frame of each heard robot that also hears this one
        self.is_urgent = False  # whether this robot or another member wants a plan

    @property
    def leader(self) -> int:
        return min(self._robot, *self.members) if self.members else self._robot

    @property
    def is_alone(self) -> bool:
        """Whether this robot remembers no other robot."""
        return not self._frames and not self._beacons

    @property
    def claims(self) -> list[Claim]:
        """The neighbours' claims."""
        frames = self.neighbours.values()
        return [frame.claim for frame in frames if frame.claim is not None] if frames else []

    def receive(self, frame: Frame, now: float) -> None:
        sender = frame.sender.robot
        if sender not in self._frames or frame.sender.serial > self._frames[sender][1].sender.serial:
            self._frames[sender] = now, frame
            self._is_changed = True
        if self._robot not in frame.hears or not frame.in_service:
            return
        for beacon in frame.beacons:
            known = self._beacons.get(beacon.robot)
            if beacon.robot != self._robot and (known is None or beacon.serial > known[1].serial):
                # The sender may be about to drop this robot. So a new member starts with the sender's time of silence.
                self._beacons[beacon.robot] = now - (0 if beacon.robot in self.members else beacon.silence), beacon
                self.members[beacon.robot] = beacon

    def update(self, now: float, *, wants_plan: bool = False) -> None:
        """Call it before reading `heard` or `neighbours`."""
        if not self._is_changed and now < self._next_expiry and not wants_plan:
            return
        silence = self._silence
        self._is_changed = False
        is_urgent = wants_plan or any(beacon.wants_plan or beacon.awaits_plan for beacon in self.members.values())
        self._urgent_since = min(self._urgent_since, now) if is_urgent else math.inf
        self.is_urgent = is_urgent
        for robot, beacon in self.members.items() if is_urgent else ():
            if now - max(self._beacons[robot][0], self._urgent_since) > self._quick_silence * _allowance(beacon):
                self._beacons[robot] = now - silence * _allowance(beacon) - 1e-9, beacon
        ends = {robot: time + silence * _allowance(beacon) for robot, (time, beacon) in self._beacons.items()}
        forgotten = now - _FORGET_SILENCES * silence
        self._beacons = {robot: entry for robot, entry in self._beacons.items() if ends[robot] > forgotten}
        self._frames = {robot: entry for robot, entry in self._frames.items() if entry[0] > forgotten}
        self.members = {robot: beacon for robot, (_, beacon) in self._beacons.items() if ends[robot] > now}
        recent = {robot: frame for robot, (time, frame) in self._frames.items() if time + silence > now}
        self.heard = tuple(sorted(recent))
        self.neighbours = {robot: frame for robot, frame in recent.items() if self._robot in frame.hears}
        self._next_expiry = now + silence / 10 * (not is_urgent) if self._frames or self._beacons else math.inf

    def to_pass_on(self, now: float) -> list[Beacon]:
        return [Beacon(*b[:-2], b.hops + 1, now - self._beacons[robot][0]) for robot, b in self.members.items()]

    def allowance(self) -> float:
        """The factor by which to lengthen a one-hop timeout, so that the farthest member can answer in time."""
        return max(map(_allowance, self.members.values())) if self.members else 1.0


def _allowance(beacon: Beacon) -> float:
    return 1 + beacon.hops / 3
