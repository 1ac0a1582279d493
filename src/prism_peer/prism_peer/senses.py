"""What a robot knows of its own place and of the bodies near it, with no help from the station.

The robot's own poses go through the station's `Tracker` class. Times are seconds on the robot's own clock.
"""

import math

from prism_common.model.alone import LONGEST_SILENCE
from prism_common.model.geometry import Point
from prism_common.model.mission import Mission
from prism_common.model.motion import Pose
from prism_common.model.signals import OwnPlace, Route, Sighting
from prism_common.model.troubles import Code, Trouble
from prism_common.poses.params import PoseFilterParams
from prism_dispatch.alone.news import PeerState
from prism_peer.bodies import Bodies
from prism_peer.listening import Listening
from prism_peer.messages import Broadcast, Whereabouts
from prism_station.memory import Memory
from prism_station.tracker import Tracker

_ROLLING_SECONDS = 1.0  # after its last pose, by which a robot has stopped


class Senses:
    def __init__(self, mission: Mission, robot: int, params: PoseFilterParams, now: float) -> None:
        self.place: OwnPlace | None = None  # as of the last `update`; None while the robot is not on the floor
        self.cell = mission.robots[robot].start  # the last free cell that the robot was on
        self.is_on_cell = False  # whether a trusted pose shows it there now
        self.bodies = Bodies(mission, robot, None)
        self._mission = mission
        self._robot = robot
        self._params = params
        self._tracker = Tracker(mission, params, Memory(), is_new_run=True)
        self._max_speed = mission.robots[robot].model.max_speed
        self._listening = Listening(self._max_speed, now)
        self._route: tuple[Point, ...] = ()
        self._jumps = 0

    @property
    def last_pose(self) -> tuple[float, Pose] | None:
        """The time of the robot's last pose, and that pose."""
        return self._tracker.measured().get(self._robot)

    def see(self, pose: Pose | None, now: float) -> None:
        self._tracker.see(self._robot, pose, now, now)

    def see_odometry(self, odometry: Pose, now: float) -> None:
        self._tracker.see_odometry(self._robot, odometry, now)

    def see_returns(self, sighting: Sighting, now: float) -> None:
        if self.place is not None and not self.place.fault:
            self.bodies.see(sighting, self.place.noise, now)

    def note_route(self, route: Route) -> None:
        if route.points:  # A robot that has been told to stand may still roll a little way along the last one.
            self._route = route.points[-2:]

    def hear(self, broadcast: Broadcast, now: float) -> bool:
        """Returns whether the sender is within the mission's radio range."""
        own, places = self.place and self.place.point, broadcast.whereabouts.places
        self.bodies.hear(broadcast, own, now)
        return own is None or not places or math.dist(own, places[0]) <= self.bodies.range

    def hear_of(self, state: PeerState, now: float) -> None:
        if self.place is None or state.status is None:
            return
        if (trouble := state.status.trouble) is None:
            self.bodies.hear_of(state.robot, self._mission.floor.centre(state.cell), now - state.age, self.place.point)
        elif trouble.code is Code.OFF_MAP and state.age < LONGEST_SILENCE:
            self.bodies.forget([state.robot])

    def update(self, now: float) -> None:
        self.place = place = self._tracker.own_place(self._robot, now, now)
        if self._tracker.jumps(self._robot) != self._jumps:
            self._jumps = self._tracker.jumps(self._robot)
            self._listening.begin_again(now)
            self._route = ()
        self.is_on_cell = False
        floor = self._mission.floor
        if place is not None and (cell := floor.grid.cell_at(floor.in_cells(place.point))) is not None:
            self.cell = cell
            self.is_on_cell = not place.fault
        self.tell_whereabouts(now)

    def fault(self, now: float) -> Trouble | None:
        """Why the planner may not take a cell from this place."""
        if not self._listening.is_over(now):
            return Trouble(Code.LISTENING)
        return self.place.fault if self.place else None

    def tell_whereabouts(self, now: float) -> Whereabouts:
        """The error includes the largest jump of the next pose that the tracker would believe at once."""
        places, is_tracked, noise = self._tracker.whereabouts(self._robot, now)
        if not places or (last_pose := self.last_pose) is None:
            return Whereabouts()
        error = self._params.jump + 4 * noise + self._max_speed * min(abs(now - last_pose[0]), _ROLLING_SECONDS)
        whereabouts = Whereabouts(places, is_tracked, error, self._route)
        self._listening.note(whereabouts, now)
        return whereabouts
