"""The virtual fleet, with checks of what no run file shows.

It checks whether a base moves when it must stand, and whether robots keep speed limits and stop exactly. It also
follows each load, and checks that accepted requests are obeyed.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from prism_common.model.channels import PEER
from prism_common.model.mission import Mission
from prism_common.model.motion import wrap
from prism_common.model.signals import EmergencyStop
from prism_controller.driver import PERIOD
from prism_dispatch.ending import Ending, Status
from prism_planner.mesh.mesh import State
from prism_planner.robot_planner import RobotPlanner
from prism_planner.tasks.messages import TaskReport
from prism_recording.check import faults
from prism_recording.run_file import Run, Sample
from prism_recording.stays import OperatorLog, stays
from prism_recording.tracks import between
from prism_sim.simulation import NO_PLUGINS, Options, Plugins, Tuning
from prism_sim.wheels.driving_watch import DrivingWatch
from prism_sim.wheels.load_watch import LoadWatch, Visit
from prism_sim.wheels.permit_watch import PermitWatch
from prism_sim.wheels.request_watch import RequestWatch
from prism_sim.wheels.virtual_fleet import VirtualFleet

# Seconds until the wheels stand, beyond the delay of commands. They cover the message or its time-out, and braking.
_REACTION = 1.0
_STILL_METRES, _STILL_RADIANS = 0.005, 0.03  # the most that a robot moves and turns while it dwells
_CLOCK_ERROR = 0.15  # seconds between the clocks of machines that pass the time on to each other
_HEADING_ERROR = 0.35  # radians


def _believed_arrivals(planner: RobotPlanner) -> list[tuple[int, int, float]]:
    """The stops that a robot believes it has reached lately, oldest first. Each is a task, a stop and a time.

    The start is stop 0. The same arrival may be listed in many calls, and its time tells it from a later arrival.
    """
    arrivals = []
    for number, task, record in planner.tasks.report().entries:
        if record.robot == planner.tasks.log.owner.robot:
            on_goal = record.standing_since if record.stop == len(task.via) + 1 else record.finished
            times = record.started, *record.visited, on_goal
            arrivals += [(number, stop, time) for stop, time in enumerate(times) if time is not None]
    return arrivals


class WatchedFleet(VirtualFleet):
    def __init__(
        self, mission: Mission, options: Options, plugins: Plugins = NO_PLUGINS, tuning: Tuning | None = None
    ) -> None:
        super().__init__(mission, options, plugins, tuning)
        self._reaction = _REACTION + options.conditions.command_delay + options.machines.link_delay
        self._lateness = self._reaction + options.conditions.pose_delay
        self._stopped_at: float | None = None
        self._banned_since: dict[tuple[int, str], float] = {}  # by robot and reason
        self._violations: dict[object, str] = {}  # the first of each kind for each robot or task
        self._arrivals: set[tuple[int, int, int, float]] = set()  # each with its robot first
        self._has_stop_reached_all = True
        self._permits = [PermitWatch(mission.alone_for, self.station.clock) for _ in mission.robots if mission.is_alone]
        for computer, watch in zip(self.computers, self._permits, strict=False):
            self.network.taps[computer.robot, PEER] = partial(self._show, watch)
            self.network.connect(computer, PEER, computer.peer)
        self._reports: dict[int, TaskReport] = {}  # each robot's last report that was searched for arrivals
        self._begin_watch()

    def step(self) -> Ending | None:
        ending = super().step()
        for number, record in enumerate(self.board.records):
            # A robot that drives alone corrects its times, if its clock was behind.
            delivery = None if record.finished is None else (record.robot, record.finished * (not self._permits))
            if delivery is not None:
                self._deliveries.setdefault(number, delivery)
            if self._deliveries.get(number) != delivery:
                self._report(("record", number), f"the record of task {number} changes after it was finished")
        return ending

    def tick(self) -> None:
        super().tick()
        self._note_stop()
        for computer, watch in zip(self.computers, self._permits, strict=False):
            watch.pass_time(self.now, is_peer_up=computer.peer is not None, can_save=not computer.disk.is_full)
        self.requests.pass_time(self.time, PERIOD, filter(self._is_in_touch, self.lab.robots))
        before, self._banned_since = self._banned_since, {}
        for robot, simulated in self.lab.robots.items():
            if limit := self._driving.broken_limit(simulated):
                self._report(
                    (robot, "speed"), f"{self.mission.names[robot]} drives faster than its cell's {limit:g} m/s"
                )
            if reason := self._why_it_must_stand(robot):
                since = self._banned_since[robot, reason] = before.get((robot, reason), self.now)
                if self.now - since > self._reaction and simulated.base.is_moving:
                    self._report((robot, reason), f"{self.mission.robots[robot].name} moves while {reason}")

    def confirm(self, task: int) -> None:
        super().confirm(task)
        self.log.confirmed[task].append(self.time)

    def begin_new_run(self) -> None:
        super().begin_new_run()
        self._begin_watch()

    def faults(self, run: Run) -> Iterator[str]:
        true_run = replace(run, tracks=self.true_run_tracks())
        yield from faults(true_run, log=self.log)
        yield from self._violations.values()
        yield from self._driving.missed_stops(self.true_tracks)
        yield from self.requests.losses(run, self.log)
        for number, record in enumerate(run.tasks):
            yield from self._false_record(run, number)
            if record.robot is not None and run.mission.tasks[number].dwells:
                yield from self._restless_dwells(true_run, number, record.robot)

    def _begin_watch(self) -> None:
        self.log = OperatorLog()
        if self.mission.is_alone:  # A robot dates a pose by its arrival.
            self.log.time_error = _CLOCK_ERROR, _CLOCK_ERROR + self.options.conditions.pose_delay
        self.loads = LoadWatch(self.mission, self._lateness)
        self._driving = DrivingWatch(self.mission, self.options.conditions, self._lateness)
        self.requests = RequestWatch(len(self.mission.robots))
        self._deliveries: dict[int, tuple[int | None, float]] = {}  # by task: the robot, and the time

    def _show(self, watch: PermitWatch, value: object) -> None:
        watch.hear(value, self.now)

    def _report(self, key: object, text: str) -> None:
        self._violations.setdefault(key, f"{self.time:.1f} s: {text}")

    def _plan(self) -> None:
        super()._plan()
        for computer in self.computers:
            self._watch_arrivals(computer.robot, computer.planner)

    def _watch_arrivals(self, robot: int, planner: RobotPlanner | None) -> None:
        if planner is None or (report := planner.tasks.report()) is self._reports.get(robot):
            return
        self._reports[robot] = report
        for number, stop, time in _believed_arrivals(planner):
            if (robot, number, stop, time) not in self._arrivals:
                self._arrivals.add((robot, number, stop, time))
                self._watch_visit(number, Visit(robot, stop, self.now))

    def _watch_visit(self, number: int, visit: Visit) -> None:
        if number >= len(self.board.tasks):
            self._report(("lost", number), f"task {number} is being done, and is lost")
            return
        self._driving.note_visit(number, self.board.tasks[number], visit)
        if fault := self.loads.handle(number, self.board.tasks[number], visit, self.true_tracks):
            self._report(("load", number), fault)
        if self.requests.has_heard_cancel(visit.robot, number):
            self._report(("cancel", number), f"task {number} goes on long after it was cancelled")

    def _note_stop(self) -> None:
        """The log leaves out the time that a robot may take to hear of a stop."""
        if self.tracker is not None and self.tracker.stop is EmergencyStop.STOPPED and self._stopped_at is None:
            self._stopped_at = self.time
        elif self.tracker is not None and self.tracker.stop is EmergencyStop.RESUMED and self._stopped_at is not None:
            if (heard_at := self._stopped_at + self._lateness) < self.time and self._has_stop_reached_all:
                self.log.stopped.append((heard_at, self.time))
            self._stopped_at = None
        is_heard = not self._permits or all(map(self._hears_tracker, self.lab.robots))
        self._has_stop_reached_all = self._stopped_at is None or (self._has_stop_reached_all and is_heard)

    def _hears_tracker(self, robot: int) -> bool:
        is_peer_up = not self._permits or self.computers[robot].peer is not None
        return self.tracker is not None and is_peer_up and robot not in self.network.cut_off

    def _is_in_touch(self, robot: int) -> bool:
        is_up = self.dispatcher is not None and self.computers[robot].planner is not None
        return is_up and self._hears_tracker(robot) and not self.disks[robot].is_full

    def _why_it_must_stand(self, robot: int) -> str:
        computer = self.computers[robot]
        moves_by_itself = self.lab.robots[robot].moves_by_itself
        if moves_by_itself and computer.planner is None:  # Only a planner can cancel a docking action.
            return ""
        if self._permits and (reason := self._permits[robot].why_it_must_stand(self.now)):
            return reason
        if self._stopped_at is not None and (not self._permits or self._hears_tracker(robot)):
            return "the fleet is stopped"
        if moves_by_itself:
            return "it is paused" if self.requests.must_have_paused(robot) else ""
        if computer.planner is not None and computer.planner.mesh.state is State.OUT_OF_SERVICE:
            return "it is out of service"
        if robot in self.docks and self.docks[robot].is_docked:
            return "it is docked"
        if computer.controller is None and (computer.watchdog is not None or self.tracker is not None):
            return "its controller is down"
        return "it is paused" if self.requests.must_have_paused(robot) else ""

    def _false_record(self, run: Run, number: int) -> Iterator[str]:
        task = run.mission.tasks[number]
        record = run.tasks[number]
        if record.finished is not None and self.loads.deliverer(number, task) != record.robot:
            yield f"task {number} is recorded as finished by a robot that did not deliver it"
        if record.finished is None and run.ending.status is Status.DONE and self.loads.is_delivered(number, task):
            yield f"task {number} was delivered, and is not recorded as finished"

    def _restless_dwells(self, true_run: Run, number: int, robot: int) -> Iterator[str]:
        """A robot stands, and has its heading, from soon after its arrival until its dwell is about to end."""
        name = self.mission.robots[robot].name
        track = (true_run.tracks or ())[robot]
        for stay in stays(true_run, number, self.log):
            first, last = stay.since + self._lateness, stay.until - _REACTION
            if not (track and track[0][0] <= first < last):
                continue
            samples = between(track, first, last)
            heading = true_run.mission.tasks[number].dwell_at(stay.stop).heading
            if not _is_still(samples):
                yield f"{name} moves while it dwells at stop {stay.stop} of task {number}"
            elif heading is not None and abs(wrap(samples[0][3] - heading)) > _HEADING_ERROR:
                yield f"{name} does not have the heading of stop {stay.stop} of task {number}"


def _is_still(samples: Sequence[Sample]) -> bool:
    _, x, y, yaw = samples[0]
    return all(math.dist(s[1:3], (x, y)) <= _STILL_METRES and abs(wrap(s[3] - yaw)) <= _STILL_RADIANS for s in samples)
