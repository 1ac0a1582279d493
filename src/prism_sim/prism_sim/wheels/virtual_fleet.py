"""The whole stack on a virtual clock, in one process and with no ROS.

Idea: the nodes are thin shells round classes that take messages and the time. This is another shell round the same
classes: it gives each the time, and carries their messages as the topics would. A radio hop takes one tick.
Guarantee: the same mission, options and seed give the same run.
"""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from prism_common.model.events import RESTART_SECONDS, Event
from prism_common.model.geometry import nearest_cell
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_common.model.motion import STOP, Velocity
from prism_common.model.noise import check_noise
from prism_common.model.signals import DriveStatus, RunState
from prism_common.model.troubles import Code
from prism_controller.driver import PERIOD, Driver, DriverParams
from prism_controller.geometry import Geometry
from prism_controller.watchdog import Watchdog, WatchdogParams
from prism_dispatch import mission_runner
from prism_dispatch.board import TaskBoard
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.ending import Ending, Status
from prism_dispatch.journal import Journal
from prism_dispatch.messages import RUNNING
from prism_dispatch.mission_runner import MissionRunner, RunOptions
from prism_planner.mesh.frames import Frame
from prism_planner.mesh.params import MeshParams
from prism_planner.messages import Orders
from prism_planner.robot_planner import Replanned, RobotPlanner
from prism_planner.search.kernel import Graph
from prism_planner.search.solver_chain import SolverChain
from prism_recording.check import faults
from prism_recording.run_builder import RunBuilder, blank_run
from prism_recording.run_file import Run, Sample
from prism_recording.trace import Replan
from prism_recording.tracks import between
from prism_sim.simulation import NO_PLUGINS, Options, Plugins, Simulation, Tuning
from prism_sim.wheels.lab import Lab
from prism_sim.wheels.sensors import Readings
from prism_sim.wheels.simulated_dock import SimulatedDock
from prism_station import tracker
from prism_station.memory import Memory
from prism_station.relay import Relay
from prism_station.tracker import Tracker

_START_LIMIT = 60.0  # seconds after which a mission that has not begun is given up


@dataclass
class Computer:
    """One robot's nodes. Each is None while it is down."""

    planner: RobotPlanner | None = None
    controller: Driver | None = None
    watchdog: Watchdog | None = None
    replanned: Replanned | None = None  # what its solver is about to finish
    told_status: DriveStatus | None = None


class VirtualFleet(Simulation):
    _builder: RunBuilder

    def __init__(
        self,
        mission: Mission,
        options: Options,
        plugins: Plugins = NO_PLUGINS,
        tuning: Tuning | None = None,
    ) -> None:
        super().__init__(mission, options, plugins)
        check_noise(mission, options.conditions.pose_noise)
        self.now = 0.0
        self.lab = Lab(mission, options.conditions, options.seed)
        self.computers = [Computer() for _ in mission.robots]
        self.docks = {
            number: SimulatedDock(is_docked=robot.start in dict(mission.chargers))
            for number, robot in enumerate(mission.robots)
            if robot.model.has_dock and mission.chargers
        }
        self.tracker: Tracker | None = None
        self.dispatcher: MissionRunner | None = None
        self.relay: Relay[Frame] | None = None
        self.true_tracks: list[list[Sample]] = [[] for _ in mission.robots]  # by `now`
        self.on_command: Callable[[int, Velocity], object] | None = None  # is shown all that a base is sent
        self.on_frame: Callable[[Frame], object] | None = None
        self._tuned: Tuning = tuning or (lambda defaults, *_: defaults)
        self._graph = Graph(mission.grid.width, mission.grid.free, checkpoint=self._checkpoint)
        self._ticks = 0
        self._runs = itertools.count(1)
        self._restarts: dict[tuple[str, int | None], float] = {}
        self._radio_faults: list[Event] = []
        self._station_watchdog: Watchdog | None = None
        # What is on disk, and on the latched topics.
        self._memory, self._is_new_run = Memory(), True
        self._run_state, self._orders = RunState(), dict[int, Orders]()
        self._begin_record()
        for node in ("tracker", "dispatcher", "relay"):
            self._start(node, None)
        for robot_id, node in itertools.product(range(len(mission.robots)), ("planner", "controller", "watchdog")):
            self._start(node, robot_id)

    @property
    def time(self) -> float:
        return 0.0 if self._journal.began is None else round(self.now - self._journal.began, 3)

    @property
    def cells(self) -> list[tuple[int, int]]:
        return [nearest_cell(self.mission.floor.in_cells(robot.base.pose[:2])) for robot in self.lab.robots.values()]

    def step(self) -> Ending | None:
        for _ in range(round(1 / PERIOD)):
            self.tick()
        state = self._builder.state
        if state is None and self.now > self._opened_at + _START_LIMIT:
            cause = self.dispatcher.trouble() if self.dispatcher else "the dispatcher is down"
            return Ending(Status.STALLED, f"the mission has not begun after {_START_LIMIT:g} s: {cause}")
        if state is None or state.status == RUNNING or self._builder.end() is None:
            return self._out_of_steps(STEP_SECONDS) if state is None or state.status == RUNNING else None
        return Ending(Status(state.status), state.reason)

    def record(self, ending: Ending) -> Run:
        if self.dispatcher is not None and self.dispatcher.status == RUNNING:
            self._builder.state = self.dispatcher.state(self.now)
        run = replace(self._builder.run(), ending=ending, obstacles=self.lab.scene.tracks)
        return run if self.options.trace else replace(run, trace=None)

    def faults(self, run: Run) -> Iterator[str]:
        """By the true poses, which the run file does not have."""
        return faults(replace(run, tracks=self.true_run_tracks()))

    def true_run_tracks(self) -> list[list[Sample]]:
        """With times from the mission's start."""
        began = self._journal.began or 0.0
        return [
            [(t - began, x, y, yaw) for t, x, y, yaw in between(track, began, math.inf)] for track in self.true_tracks
        ]

    def tick(self) -> None:
        self._ticks += 1
        self.now = now = round(self._ticks * PERIOD, 6)
        self._undergo_what_is_due(now)
        self._drive(now)
        if self.mission.battery.is_simulated:
            self._charge(now)
        if self._is_due(tracker.PERIOD):
            self._take_snapshot(now)
        for robot, frame in self.relay.take_due(now) if self.relay else ():
            if (planner := self.computers[robot].planner) is not None:
                planner.receive(frame, now)
        for robot, computer in enumerate(self.computers):
            self._checkpoint()
            self._plan(robot, computer, now)
        self._dispatch(now)
        for robot, computer in enumerate(self.computers):
            self._control(robot, computer, now)
        for robot in self._station_watchdog.take_overdue(now) if self._station_watchdog else ():
            self._send(robot, STOP, now)

    def apply_event(self, event: Event) -> bool:
        """Make an event happen now. False if it must be tried again: a robot is not put down yet."""
        if has_happened := self.lab.apply(event):
            self._undergo(event)
        return has_happened

    def confirm(self, task: int) -> None:
        self._running_dispatcher().confirm(task)

    def pause(self, robot: int, *, is_paused: bool) -> None:
        self._running_dispatcher().pause(robot, is_paused=is_paused)

    def forget_tracks(self) -> None:
        """So that a long run takes no more memory than a short one. Its record then begins here."""
        self.true_tracks = [track[-1:] for track in self.true_tracks]
        state, self._builder = self._builder.state, RunBuilder(blank_run(self.mission, self._settings()))
        self._builder.state = state

    def begin_new_run(self) -> None:
        """As when the station is killed, and started again without resuming, while the robots stay up."""
        self._undergo(Event(0, None, "crash", node="station"))
        self._is_new_run = True
        self._begin_record()

    def _running_dispatcher(self) -> MissionRunner:
        if self.dispatcher is None:
            raise ValueError("the dispatcher is down")
        return self.dispatcher

    def _begin_record(self) -> None:
        self.board = TaskBoard(self.mission.tasks, len(self.mission.robots))
        self._journal, self._opened_at = Journal(self.board), self.now
        self._builder = RunBuilder(blank_run(self.mission, self._settings()))

    def _is_due(self, period: float) -> bool:
        return self._ticks % round(period / PERIOD) == 0

    def _start(self, node: str, robot: int | None) -> None:
        self._restarts.pop((node, robot), None)
        if robot is None:
            self._start_on_station(node)
            return
        computer, mission = self.computers[robot], self.mission
        if node == "planner":
            solvers = SolverChain(self._graph, self.options.seed, self.options.optimal, checkpoint=self._checkpoint)
            computer.planner = RobotPlanner(
                mission,
                robot,
                self._tuned(MeshParams(), node, robot),
                solvers,
                self._graph,
                100 * self._ticks,
                keep_packets=self.options.packets,
            )
            if robot in self._orders:
                computer.planner.assign(self._orders[robot])
        elif node == "controller":
            computer.controller = Driver(
                Geometry.of(mission, mission.robots[robot]),
                DriverParams._make(self._tuned(params, node, robot) for params in DriverParams()),
            )
        else:
            computer.watchdog = Watchdog(1, self._tuned(WatchdogParams(), node, robot), self.now)
        computer.told_status = None

    def _start_on_station(self, node: str) -> None:
        mission, options = self.mission, self.options
        if node == "tracker":
            self.tracker = Tracker(
                mission, self._tuned(tracker.DEFAULT_PARAMS, node, None), self._memory, is_new_run=self._is_new_run
            )
            self.tracker.run, self._is_new_run = self._run_state, False
            self._station_watchdog = Watchdog(len(mission.robots), WatchdogParams(), self.now, is_remote=True)
        elif node == "dispatcher":
            self.board = TaskBoard(self.board.tasks, len(mission.robots), self.board.records, self.board.roster)
            self._journal = replace(self._journal, board=self.board)
            choices = RunOptions(self._plugins.allocator or options.allocator)
            self.dispatcher = MissionRunner(
                mission, self._journal, choices, self._tuned(DispatcherParams(), node, None), next(self._runs)
            )
        else:
            seed = options.seed + self._ticks
            self.relay = Relay(mission, options.loss, options.delay * STEP_SECONDS, seed, self._plugins.link)
            for event in self._radio_faults:
                self.relay.inject_fault(event.robot or 0, event.action)

    def _undergo_what_is_due(self, now: float) -> None:
        for event in self.lab.take_events(self.time / STEP_SECONDS):
            self._undergo(event)
        for (node, robot), due in list(self._restarts.items()):
            if due <= now:
                self._start(node, robot)

    def _undergo(self, event: Event) -> None:
        if event.action in ("stop", "resume"):
            if self.tracker is not None:
                self.tracker.set_stop(is_stopped=event.action == "stop")
            else:  # The operator calls until the service answers.
                self.lab.add(event)
        elif event.action == "crash":
            for node in event.nodes:
                self._crash(node, event.robot)
                self._restarts[node, event.robot] = self.now + event.down * STEP_SECONDS + RESTART_SECONDS
        elif event.robot is not None:
            self._radio_faults.append(event)
            if self.relay is not None:
                self.relay.inject_fault(event.robot, event.action)

    def _crash(self, node: str, robot: int | None) -> None:
        if robot is not None:
            setattr(self.computers[robot], node, None)
            return
        if node == "tracker" and self.tracker is not None:
            self._memory, self._station_watchdog = self.tracker.memory, None
        elif node == "dispatcher":
            self._run_state, self._orders = RunState(), {}
        setattr(self, node, None)

    def _drive(self, now: float) -> None:
        poses = self.lab.advance(now, PERIOD)
        for robot, readings in self.lab.sense(now):
            self._pass_on(robot, readings, now)
        for robot, (measured_at, pose) in poses:
            if self.tracker is not None:
                self.tracker.see(robot, pose, now, measured_at)
            if (controller := self.computers[robot].controller) is not None:
                controller.see(pose, now)

    def _charge(self, now: float) -> None:
        for robot, dock in self.docks.items():
            has_ended = dock.advance(now)
            if (planner := self.computers[robot].planner) is not None:
                planner.docking.hear(is_docked=dock.is_docked)
                if has_ended:
                    planner.docking.action_ended(now)
                if (request := planner.dock_request(now)) is not None:
                    dock.ask(request, now)
        for robot, level in self.lab.read_batteries(now, [r for r, dock in self.docks.items() if not dock.is_docked]):
            if self.dispatcher is not None:
                self.dispatcher.hear_battery(robot, level, now)

    def _pass_on(self, robot: int, readings: Readings, now: float) -> None:
        (odometry, scan, is_bumping), computer = readings, self.computers[robot]
        if odometry is not None and self.tracker is not None:
            self.tracker.see_odometry(robot, odometry, now)
        if (controller := computer.controller) is None:
            return
        if odometry is not None:
            controller.see_odometry(odometry, now)
        if is_bumping is not None:
            controller.feel(Code.BUMP if is_bumping else None, now)
        if scan is not None and (sighting := controller.see_scan(scan, now)) and computer.planner is not None:
            computer.planner.see(sighting)

    def _take_snapshot(self, now: float) -> None:
        for track, robot in zip(self.true_tracks, self.lab.robots.values(), strict=True):
            track.append((now, *robot.base.pose))
        if self.tracker is None:
            return
        for computer, surroundings in zip(self.computers, self.tracker.surroundings(now, now), strict=True):
            if surroundings is not None:
                for node in (computer.planner, computer.controller):
                    if node is not None:
                        node.sense(surroundings, now)
        measured = self.tracker.measured()
        self._builder.add_poses(now, {robot: (time, *pose) for robot, (time, pose) in measured.items()})
        if self.relay is not None:
            self.relay.locate({robot: pose[:2] for robot, (_, pose) in measured.items()})

    def _plan(self, robot: int, computer: Computer, now: float) -> None:
        result, planner, computer.replanned = computer.replanned, computer.planner, None
        if planner is None:
            return
        if result is not None:
            planner.finish(result, now)
            if result.plan is not None:
                members, solver = len(result.plan.shares), result.plan.solver.value
                self._builder.add_replan(Replan(planner.station_time, robot, members, solver, result.seconds))
        frame, route, status, known, job = planner.tick(now)
        if frame is not None and self.relay is not None:
            self.relay.send(robot, frame, now)
            if self.on_frame is not None:
                self.on_frame(frame)
        if route is not None and computer.controller is not None:
            computer.controller.follow(route, now)
        if status is not None and self.dispatcher is not None:
            self.dispatcher.hear(robot, status, now)
        if known is not None and self.options.trace:
            self._builder.add_knowledge(planner.station_time, robot, known)
        if job is not None:
            computer.replanned = planner.solve(job)

    def _dispatch(self, now: float) -> None:
        if self.dispatcher is None:
            return
        if self._is_due(mission_runner.PERIOD):
            if self.tracker is not None:
                self.dispatcher.locate_bodies(self.tracker.body_cells())
            self.dispatcher.tick(now)
        _, _, run, orders, state = self.dispatcher.take_update(now)
        self._run_state, self._builder.state = run or self._run_state, state or self._builder.state
        if run is not None and self.tracker is not None:
            self.tracker.run = run
        self._orders |= orders
        for robot, own in orders.items():
            if (planner := self.computers[robot].planner) is not None:
                planner.assign(own)

    def _control(self, robot: int, computer: Computer, now: float) -> None:
        if (controller := computer.controller) is not None:
            velocity = controller.command(now)
            if not controller.must_be_silent(now):
                self._send(robot, velocity, now)
            if controller.status != computer.told_status and computer.planner is not None:
                computer.told_status = controller.status
                computer.planner.hear_driver(controller.status)
        elif computer.watchdog is not None and computer.watchdog.take_overdue(now):
            self._send(robot, STOP, now)

    def _send(self, robot: int, velocity: Velocity, now: float) -> None:
        self.lab.robots[robot].command(velocity, now)
        if (watchdog := self.computers[robot].watchdog) is not None:
            watchdog.hear(0, now)
        if self._station_watchdog is not None:
            self._station_watchdog.hear(robot, now)
        if self.on_command is not None:
            self.on_command(robot, velocity)
