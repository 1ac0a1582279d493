"""The whole stack on a virtual clock, in one process and with no ROS.

Idea: the ROS nodes are thin wrappers round classes that take messages and the time. Here the station and each robot's
computer wrap the same classes, and are wired from the same table of channels. Each machine has its own clock and disk.
This module gives the machines their turns in each tick, and applies the events. A radio hop takes one tick.
Guarantee: the same mission, options and seed give the same run.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import TypeVar

from prism_common.model import channels
from prism_common.model.alone import check_alone
from prism_common.model.channels import BASE, CONTROLLER, DISPATCHER, PEER, PLANNER, TRACKER
from prism_common.model.events import OF_FLEET, RADIO_FAULTS, Event
from prism_common.model.mission import STEP_SECONDS, Mission, Task
from prism_common.model.motion import Velocity
from prism_common.model.noise import check_noise
from prism_common.model.repeats import Repeat
from prism_common.model.troubles import Code
from prism_common.model.zones import has_wifi
from prism_controller.driver import PERIOD
from prism_dispatch import mission_runner
from prism_dispatch.board import TaskBoard
from prism_dispatch.ending import Ending, Status
from prism_dispatch.messages import RUNNING
from prism_dispatch.mission_runner import MissionRunner
from prism_planner.search.graph import graph_for
from prism_recording.check import faults
from prism_recording.run_file import Run, Sample, plans_by_solver
from prism_recording.tracks import between
from prism_sim.simulation import NO_PLUGINS, Options, Plugins, Simulation, Tuning
from prism_sim.wheels.air import Air
from prism_sim.wheels.computer import Computer
from prism_sim.wheels.lab import Lab
from prism_sim.wheels.machine import Machine, World, run_on_each
from prism_sim.wheels.network import Network
from prism_sim.wheels.simulated_dock import SimulatedDock
from prism_sim.wheels.station import Station
from prism_station import memory, tracker
from prism_station.tracker import Tracker

_Answer = TypeVar("_Answer")
_START_LIMIT = 60.0  # seconds after which a mission that has not begun is given up
_TICK_RATE = round(1 / PERIOD)
_SNAPSHOT_TICKS = round(tracker.PERIOD / PERIOD)
_SAVING_TICKS = round(memory.SAVING_PERIOD / PERIOD)
_DISPATCH_TICKS = round(mission_runner.PERIOD / PERIOD)


class NoAnswerError(ValueError):
    """The node was down, or died before it answered. The request may or may not have been saved."""


class _Base:
    """Receives a robot's velocity commands. It uses the true time."""

    def __init__(self, fleet: "VirtualFleet", robot: int) -> None:
        self._fleet = fleet
        self._robot = robot

    def command(self, velocity: Velocity) -> None:
        fleet = self._fleet
        fleet.lab.robots[self._robot].command(velocity, fleet.now)
        if fleet.on_command is not None:
            fleet.on_command(self._robot, velocity)


class VirtualFleet(Simulation):
    def __init__(
        self,
        mission: Mission,
        options: Options,
        plugins: Plugins = NO_PLUGINS,
        tuning: Tuning | None = None,
    ) -> None:
        super().__init__(mission, options, plugins)
        check_noise(mission, options.conditions.pose_noise)
        check_alone(mission, options.delay)
        robots = range(len(mission.robots))
        self.now = 0.0  # the true time; each machine has its own `now`
        self.lab = Lab(mission, options.conditions, options.seed)
        self.network = Network(len(robots), options.machines, options.seed, channels.table_for(mission))
        self._world = World(mission, options, self._plugins, tuning or (lambda defaults, *_: defaults), self.network)
        self.station = Station(self._world)
        self._recorder = self.station.recorder
        graph = graph_for(mission, self._checkpoint)
        self.computers = [Computer(self._world, robot, self._recorder, graph, self._checkpoint) for robot in robots]
        self._machines: dict[int | None, Machine] = {m.robot: m for m in (self.station, *self.computers)}
        self.disks = {robot: machine.disk for robot, machine in self._machines.items()}  # None is the station.
        self.docks = {
            number: SimulatedDock(mission, number, self.lab.robots[number])
            for number, robot in enumerate(mission.robots)
            if robot.model.has_dock and mission.chargers
        }
        self.true_tracks: list[list[Sample]] = [[] for _ in robots]  # by `now`
        self.on_command: Callable[[int, Velocity], object] | None = None  # is shown all that a base is sent
        self.zones = mission.zones  # Benchmarks may change them.
        self.cut_off: set[int] = set()  # by events
        self._air = Air(self._world, self.lab, self.computers) if mission.is_alone else None
        self._opened_at = 0.0
        self._began_alone: float | None = None  # when a robot began the mission, which the station may not know yet
        for node in self.station.nodes if options.machines.has_station else ():
            self.station.start(node)
        for computer in self.computers:
            self.network.connect(computer, BASE, _Base(self, computer.robot))
            for node in computer.nodes:
                computer.start(node)

    @property
    def tracker(self) -> Tracker | None:
        return self.station.tracker

    @property
    def dispatcher(self) -> MissionRunner | None:
        return self.station.dispatcher

    @property
    def board(self) -> TaskBoard:  # type: ignore[override]
        """Its times are on the station's clock. While the dispatcher is down, it has what was saved."""
        return self.station.board

    @property
    def time(self) -> float:
        began = self._began_alone if (state := self._recorder.state) is None else state.began
        return 0.0 if began is None else round((self.now - began) * 1000) / 1000  # quicker than round(_, 3)

    @property
    def cells(self) -> list[tuple[int, int]]:
        floor = self.mission.floor
        return [floor.grid.xy_at(floor.in_cells(robot.base.pose[:2])) for robot in self.lab.robots.values()]

    def step(self) -> Ending | None:
        for _ in range(_TICK_RATE):
            self.tick()
        state = self._recorder.state
        if not self.time and self.now > self._opened_at + _START_LIMIT:
            cause = self.dispatcher.trouble() if self.dispatcher else "the dispatcher is down"
            return Ending(Status.STALLED, f"the mission has not begun after {_START_LIMIT:g} s: {cause}")
        if state is None or state.status == RUNNING:
            return self._out_of_steps(STEP_SECONDS)
        return Ending(Status(state.status), state.reason) if self._recorder.has_settled else None

    def record(self, ending: Ending) -> Run:
        if self.dispatcher is not None and self.dispatcher.status == RUNNING:
            self._recorder.set_state(self.dispatcher.state(self.station.now))
        run = replace(self._recorder.run(), ending=ending, obstacles=self.lab.scene.tracks, settings=self._settings())
        run.radio = self._world.radio_use
        run.plans = plans_by_solver(run.settings, run.trace.replans if run.trace else ())
        return run if self.options.trace else replace(run, trace=None)

    def faults(self, run: Run) -> Iterator[str]:
        """Checks the run against the true poses, which the run file does not have."""
        return faults(replace(run, tracks=self.true_run_tracks()))

    def true_run_tracks(self) -> list[list[Sample]]:
        """The true tracks, with times that count from the mission's start."""
        began = 0.0 if self._recorder.state is None else self._recorder.state.began
        return [
            [(t - began, x, y, yaw) for t, x, y, yaw in between(track, began, math.inf)] for track in self.true_tracks
        ]

    def tick(self) -> None:
        world = self._world
        station = self.station
        self._pass_time()
        self._drive()
        if self.mission.battery.is_simulated:
            self._charge()
        if world.ticks % _SNAPSHOT_TICKS == 0:
            for track, robot in zip(self.true_tracks, self.lab.robots.values(), strict=True):
                track.append((self.now, *robot.base.pose))
            self._follow_zones()
            station.take_snapshot()
        if world.ticks % _SAVING_TICKS == 0:
            station.run(TRACKER, station.save_memory)
        station.pass_frames_on()
        if self._air is not None:
            self._tick_peers(self._air)
        self._checkpoint()
        self._plan()
        if world.ticks % _DISPATCH_TICKS == 0:
            station.run(DISPATCHER, station.tick_dispatcher)
        station.run(DISPATCHER, station.send_news)
        run_on_each(self.computers, CONTROLLER, Computer.control)
        station.watch()

    def apply_event(self, event: Event) -> bool:
        """Make an event happen now. False if it must be tried again: a robot is not put down yet."""
        if has_happened := self.lab.apply(event):
            self._inject_fault(event)
        return has_happened

    def ask_dispatcher(self, request: Callable[[MissionRunner], _Answer]) -> _Answer:
        """Acts as a service call. The request is saved before this returns.

        Raises NoAnswerError, or another ValueError for a refusal.
        """
        if self.dispatcher is not None:
            answer = request(self.dispatcher)
            self.station.run(DISPATCHER, self.station.send_news)
            if self.dispatcher is not None:
                return answer
        raise NoAnswerError("the dispatcher is down")

    def ask_tracker(self, request: Callable[[Tracker], object]) -> str:
        """Like `ask_dispatcher`, but the tracker obeys even if it cannot save. Returns the saving error, if any."""
        if self.tracker is not None:
            request(self.tracker)
            self.station.run(TRACKER, self.station.save_memory)
            if self.tracker is not None:
                return self.station.saver.error
        raise NoAnswerError("the tracker is down")

    def confirm(self, task: int) -> None:
        self.ask_dispatcher(lambda dispatcher: dispatcher.confirm(task))

    def pause(self, robot: int, *, is_paused: bool) -> None:
        self.ask_dispatcher(lambda dispatcher: dispatcher.pause(robot, is_paused=is_paused))

    def add(self, task: Task, repeat: Repeat) -> int:
        return self.ask_dispatcher(lambda dispatcher: dispatcher.add(task, "", self.station.now, repeat))

    def cancel(self, task: int) -> None:
        self.ask_dispatcher(lambda dispatcher: dispatcher.cancel(task))

    def set_closed(self, cells: Iterable[int], *, is_closed: bool) -> frozenset[int]:
        self.ask_tracker(lambda tracker: tracker.set_closed(cells, is_closed=is_closed))
        return frozenset() if self.tracker is None else self.tracker.closed

    def keep_running(self, *, expects_tasks: bool) -> None:
        self.station.expects_tasks = expects_tasks
        if self.dispatcher is not None:
            self.dispatcher.keep_running(expects_tasks=expects_tasks)

    def forget_tracks(self) -> None:
        """Drops the tracks, so that a long run needs no more memory than a short one. The record then begins here."""
        self.true_tracks = [track[-1:] for track in self.true_tracks]
        self._recorder.start_again(self._recorder.state)

    def begin_new_run(self) -> None:
        """Kills the station and starts it again without resuming. The robots stay up."""
        self._inject_fault(Event(0, None, "crash", node="station"))
        self.station.clear_last_run()
        self._recorder.start_again(None)
        self._opened_at = self.now
        self._began_alone = None

    def _pass_time(self) -> None:
        self._world.ticks += 1
        self.now = self._world.now = self._world.ticks / _TICK_RATE
        for machine in self._machines.values():
            machine.keep_time()
        self.network.advance(self.now)
        for event in self.lab.take_events(self.time / STEP_SECONDS):
            self._inject_fault(event)
        for machine in self._machines.values():
            if machine.restarts:
                machine.restart_due_nodes()

    def _inject_fault(self, event: Event) -> None:
        if event.action in OF_FLEET:
            try:
                self.ask_tracker(lambda tracker: tracker.set_stop(is_stopped=event.action == "stop"))
            except NoAnswerError:  # The operator calls until the service answers.
                self.lab.add(event)
            return
        self._machines[event.robot].inject_fault(event)
        if event.action in (*RADIO_FAULTS, "heal"):
            (self.station.inject_radio_fault if self._air is None else self._air.inject_fault)(event)
        if event.node == "computer" and event.robot is not None and self.mission.is_alone:
            self.lab.robots[event.robot].lose_driver(self.now)
        if event.robot in self.docks and event.action in ("carry", "leave"):
            self.docks[event.robot].lift()
        if event.robot is not None and event.action in ("cut_off", "heal"):
            (self.cut_off.add if event.action == "cut_off" else self.cut_off.discard)(event.robot)
            self._set_link(event.robot)

    def _follow_zones(self) -> None:
        for robot in self.lab.robots if self.mission.zones else ():
            self._set_link(robot)

    def _set_link(self, robot: int) -> None:
        place = self.mission.floor.in_cells(self.lab.robots[robot].base.pose[:2])
        is_heard = robot not in self.cut_off and has_wifi(self.zones, place)
        (self.network.heal if is_heard else self.network.cut)(robot)

    def _tick_peers(self, air: Air) -> None:
        is_due = self._world.ticks % _SNAPSHOT_TICKS == 0
        if is_due:
            air.locate()
        air.pass_on()
        for computer in self.computers if is_due else ():
            computer.run(PEER, computer.tick_peer)
            if self._began_alone is None and (run_time := computer.peer and computer.peer.run_time(computer.now)):
                self._began_alone = self.now - run_time

    def _drive(self) -> None:
        send = self.network.send
        station = self.station
        poses = self.lab.advance(self.now, PERIOD)
        for robot, (odometry, scan, is_bumping) in self.lab.sense(self.now) if self.lab.has_sensors else ():
            computer = self.computers[robot]
            if computer.controller and self.lab.has_lidar(robot) and not self.lab.robots[robot].is_blind:
                computer.controller.expect_scan()  # On ROS it sees the topic's publisher.
            if odometry is not None:
                send(computer, channels.ODOMETRY, robot, odometry)
            if is_bumping is not None:
                send(computer, channels.HAZARD, robot, Code.BUMP if is_bumping else None)
            if scan is not None:
                send(computer, channels.SCAN, robot, scan)
        for robot, (measured_at, pose) in poses:
            send(
                station if self._air is None else self.computers[robot],
                channels.POSE,
                robot,
                pose,
                station.clock.read(measured_at),
            )

    def _charge(self) -> None:
        for robot, dock in self.docks.items():
            self.computers[robot].run(PLANNER, partial(self.computers[robot].tend_dock, dock))
        off_dock = [robot for robot, dock in self.docks.items() if not dock.is_docked]
        for robot, level in self.lab.read_batteries(self.now, off_dock):
            self.network.send(self.computers[robot], channels.BATTERY, robot, level)
            self._recorder.add_level(self.now, robot, level)

    def _plan(self) -> None:
        run_on_each(self.computers, PLANNER, Computer.plan)
