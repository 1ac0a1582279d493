"""The step simulator with the real mesh. It is for a lossy or slow radio, and for robots that fail, leave or join.

Within a step, the robots stand still and exchange a few frames. Then all robots that have right of way move at once.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, pairwise
from statistics import median_high

from prism_common.model.events import Event
from prism_common.model.geometry import Point
from prism_common.model.grid import Link
from prism_common.model.mission import Mission
from prism_common.model.radio import MIN_RADIUS_IN_STEPS, Radio, least_radius_on
from prism_common.model.signals import Body
from prism_common.model.task_record import Owner
from prism_common.model.troubles import Code, Trouble
from prism_dispatch.dispatcher import Dispatcher, params_in_steps
from prism_dispatch.ending import Ending
from prism_planner.mesh.frames import Frame
from prism_planner.mesh.mesh import Mesh
from prism_planner.mesh.obstacle_map import Spot
from prism_planner.mesh.params import MeshParams
from prism_planner.mesh.view import View
from prism_planner.mesh.ways import between
from prism_planner.prism.agent import Agent
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.leader import plan_network
from prism_planner.radio_use import RadioUse, message_size
from prism_planner.search.solver_chain import SolverChain
from prism_planner.tasks.dwell_timer import Moment
from prism_planner.tasks.task_log import TaskLog
from prism_planner.tasks.task_runner import TaskRunner
from prism_recording.run_file import Run
from prism_sim.scene import Scene
from prism_sim.simulation import NO_PLUGINS, Options, Plugins
from prism_sim.steps.lossy_radio import LossyRadio
from prism_sim.steps.simulator import Simulator

_ENDING_STEPS = 4
_SETTLING_STEPS = 64  # longer than any timeout of the mesh


def timing_for(loss: float, delay: float) -> MeshParams:
    """Timeouts that suit the radio. They are long enough that random loss alone rarely breaks a link."""
    silence = 1 + delay + round(min(8.0, 2 * loss / max(1 - loss, 0.01)), 6)
    return MeshParams(
        heartbeat=0, silence=silence, round=6 * silence, stuck=6 * silence, stranger=silence + 1, obstacle=2
    )


class MeshSimulator(Simulator):
    def __init__(
        self,
        mission: Mission,
        options: Options,
        timing: MeshParams | None = None,
        ticks_per_step: int = 4,
        plugins: Plugins = NO_PLUGINS,
    ) -> None:
        super().__init__(mission, options, plugins)
        self._radio_use = RadioUse()
        self._last_use = RadioUse()  # in the last step
        self._size_of = message_size()
        self._timing = timing or timing_for(self._usual_loss(), options.delay)
        self._ticks_per_step = ticks_per_step
        self._radio = Radio(mission.floor, mission.radio, MIN_RADIUS_IN_STEPS, plugins.link)
        self._sensing_radius = least_radius_on(mission.floor, MIN_RADIUS_IN_STEPS)
        self._air = LossyRadio[Frame](self._loss, int(options.delay) * self._ticks_per_step, options.seed)
        self._solvers = SolverChain(
            self._graph,
            options.seed,
            options.optimal,
            allow_cycles=False,
            checkpoint=self._checkpoint,
            is_range_short=not self._radio.reaches_all,
            custom=self._plugins.solver_for(mission),
        )
        allocator = self._plugins.allocator or options.allocator
        params = params_in_steps(mission.grid, self._timing.silence)
        self.dispatcher = Dispatcher(mission, self._graph, allocator, params=params, board=self.board)
        self._events = list(mission.events)
        self._scene = Scene(mission, 1)
        self._quiet_since = 0
        self._skipped = 0  # idle steps that were skipped; the robots' own clocks leave them out
        self._cells = [robot.start for robot in mission.robots]
        self._on_floor = {robot for robot in range(len(mission.robots)) if robot not in mission.late_robots}
        self.presence = {robot: [None, None] for robot in mission.late_robots}
        self._logs = [TaskLog(Owner(robot)) for robot in range(len(mission.robots))]  # These outlast a robot's failure.
        self.meshes: dict[int, Mesh] = {}  # of the robots that are working
        for robot in sorted(self._on_floor):
            self._switch_on(robot)

    def step(self) -> Ending | None:
        self._apply_events()
        self.dispatcher.locate_bodies(tuple((cell,) * (r in self._on_floor) for r, cell in enumerate(self._cells)))
        if self.mission.obstacles:
            self._sense_obstacles()
        self._read_batteries()
        self._exchange_frames()
        if self.mission.is_help_coming(self.now):
            self.dispatcher.reset_stall_timer(self.now)
        last = self._out_of_steps()
        if (last or self.now % _ENDING_STEPS == 0) and (ending := self._dispatchers_ending(last)):
            return ending
        self._note_knowledge()
        self._skip_idle_steps()
        for robot, mesh in self.meshes.items():
            self._cells[robot] = mesh.agent.cell
        self._go_to(self._cells)
        return None

    def _loss(self, sender: int, receiver: int) -> float:
        model, xy = self._plugins.loss, self.mission.grid.xy
        return self.options.loss if model is None else model(xy(self._cells[sender]), xy(self._cells[receiver]))

    def _usual_loss(self) -> float:
        """The chance of loss. If it depends on the cells, the median from the robots' starts to their neighbours."""
        model, grid = self._plugins.loss, self.mission.grid
        if model is None:
            return self.options.loss
        links = [(robot.start, cell) for robot in self.mission.robots for cell in grid.neighbours(robot.start)]
        return median_high([model(grid.xy(a), grid.xy(b)) for a, b in links] or [0.0])

    def _skip_idle_steps(self) -> None:
        """Skip steps only with a perfect radio. A radio that loses or delays can break a link at any step."""
        is_quiet = all(mesh.agent.at_rest for mesh in self.meshes.values()) and not self.dispatcher.is_due(self.now)
        if not is_quiet or self.options.is_lossy or self.options.delay or self.mission.obstacles:
            self._quiet_since = self.now
        elif self.now - max(self._quiet_since, self.replans[-1].time if self.replans else 0) > _SETTLING_STEPS:
            # The dispatcher must hear from the robots in the step before an event.
            skipped = self._idle_steps(self._events[0].step - 1 if self._events else math.inf, self.dispatcher.wake_at)
            self.now += skipped
            self._skipped += skipped
            self._radio_use.add(skipped * self._last_use.bytes, skipped * self._last_use.frames)

    def _knowledge(self) -> Iterator[tuple[int, Knowledge]]:
        for robot, cell in enumerate(self._cells):
            if robot not in self.meshes:
                fault = Trouble(Code.FAILED if robot in self._on_floor else Code.OFF_FLOOR)
                order = self.dispatcher.robots[robot].order
                objective = None if order is None else order.objective
                yield robot, Knowledge(frozenset((robot,)), objective, (cell,), hindrance=fault)
            else:
                known = self.meshes[robot].knowledge()
                # A moving robot's agent is already on the next cell. The run file has it there one step later.
                yield robot, known if known.path[0] == cell else known._replace(path=(cell, *known.path))

    def record(self, ending: Ending) -> Run:
        return replace(super().record(ending), obstacles=self._scene.tracks, radio=self._radio_use)

    def _sense_obstacles(self) -> None:
        grid = self.mission.grid
        places = [grid.point(self._cells[robot]) for robot in self._on_floor]
        self._scene.advance(self.now, None, lambda shape, centre, _: not any(shape.covers(centre, p) for p in places))
        present = list(self._scene.present())
        for robot, mesh in self.meshes.items():
            cells = grid.cells_near(grid.point(self._cells[robot]), MIN_RADIUS_IN_STEPS)
            near: dict[Spot, list[Point]] = {cell: [grid.point(cell)] for cell in cells}
            for link in combinations(cells, 2) if self.mission.floor.is_fitted else ():  # A box may lie anywhere there.
                if link[1] in grid.neighbours(link[0]):
                    near[Link(*link)] = [
                        between(*piece, n / 8) for piece in pairwise(grid.way(*link)) for n in range(8)
                    ]
            occupied = {
                spot
                for spot, points in near.items()
                if any(shape.covers(centre, point) for shape, centre in present for point in points)
            }
            mesh.detours.obstacles.observe(self.now - self._skipped, occupied, near.keys() - occupied)

    def _exchange_frames(self) -> None:
        places = {robot: self.mission.grid.point(self._cells[robot]) for robot in sorted(self._on_floor)}
        hearers = self._hearers(places)
        bodies = {
            robot: tuple(
                Body(r, places[r]) for r in others if math.dist(places[robot], places[r]) <= self._sensing_radius
            )
            for robot, others in hearers.items()
        }
        self._last_use = RadioUse()
        first_tick = (self.now - self._skipped) * self._ticks_per_step
        for tick in range(first_tick, first_tick + self._ticks_per_step):
            now = tick / self._ticks_per_step
            for robot, frame in self._air.arrivals(tick):
                if robot in self.meshes:
                    self.meshes[robot].receive(frame, now)
            for robot, mesh in self.meshes.items():
                self._checkpoint()
                fault = Trouble(Code.FLAT_BATTERY) if robot in self.flat else None
                mesh.tick(now, View(now, places[robot], bodies[robot], fault=fault, closed=self._closed), self.now)
                self._lead(mesh, now)
                if (sent := mesh.frame(now)) is not None:
                    self._air.send(robot, sent, hearers[robot], tick)
                    self._last_use.add(self._size_of(sent))
            self._dispatch()
        self._radio_use.add(self._last_use.bytes, self._last_use.frames)

    def _hearers(self, places: dict[int, Point]) -> dict[int, list[int]]:
        """For each working robot, the other robots in its range. Only the members of its network need be tried."""
        robots = list(places)
        hearers = dict[int, list[int]]()
        for network in self._radio.networks([self._cells[robot] for robot in robots]):
            members = [robots[index] for index in network]
            for robot in filter(self.meshes.__contains__, members):
                self._checkpoint()
                hearers[robot] = [r for r in members if r != robot and self._radio.in_range(places[robot], places[r])]
        return hearers

    def _lead(self, mesh: Mesh, now: float) -> None:
        if (work := mesh.take_reports(now)) is not None:
            with self._planning(), self._replanning(mesh.agent.robot, len(work[1])) as made:
                mesh.finish(work[0], made(plan_network(work[1], self.mission.grid, self._solvers)), now)

    def _dispatch(self) -> None:
        dispatcher = self.dispatcher
        for robot, mesh in self.meshes.items():
            tasks = mesh.itinerary.tasks
            tasks.dwell(Moment(self.now, self.now))
            dispatcher.hear_tasks(robot, tasks.report(), self.now)
            if mesh.is_in_service:
                dispatcher.hear_progress(robot, mesh.progress(), self.now)
        dispatcher.check_timeouts(self.now)
        if dispatcher.is_due(self.now):
            with self._planning():
                for robot in filter(self.meshes.__contains__, dispatcher.dispatch(self.now)):
                    self._advise(robot)

    def _advise(self, robot: int) -> None:
        tasks = self.meshes[robot].itinerary.tasks
        orders = self.dispatcher.orders_for(robot, (entry.number for entry in tasks.report().entries))
        tasks.take(orders._replace(orders=orders.orders[:1]))

    def _apply_events(self) -> None:
        """Apply the events that are due. An event that must wait delays only the later events of the same robot."""
        if not self._events or self._events[0].step > self.now:
            return
        waiting: list[Event] = []
        for event in self._events:
            if event.step <= self.now and all(e.robot != event.robot for e in waiting) and self._apply_event(event):
                self._quiet_since = self.now
            else:
                waiting.append(event)
        self._events = waiting

    def _apply_event(self, event: Event) -> bool:
        """False if it must wait: a robot is not put down next to another, or on an obstacle."""
        robot = event.robot or 0
        if event.action == "join" and robot not in self._on_floor:
            grid = self.mission.grid
            cell = self._cells[robot]
            is_covered = any(shape.covers(centre, grid.point(cell)) for shape, centre in self._scene.present())
            if is_covered or any(self._cells[other] in (cell, *grid.neighbours(cell)) for other in self._on_floor):
                return False
            self._on_floor.add(robot)
            self.presence[robot][0] = self.now
        if event.action == "join":
            self._switch_on(robot)
        else:
            self.meshes.pop(robot, None)
        if event.action == "leave":
            self._on_floor.remove(robot)
            self.presence.setdefault(robot, [0, None])[1] = self.now
        return True

    def _switch_on(self, robot: int) -> None:
        agent = Agent(robot, self._cells[robot], self._graph, keep_packets=self.options.packets)
        first_serial = 2 * self._ticks_per_step * self.now
        self.meshes[robot] = Mesh(agent, TaskRunner(self._logs[robot]), self.mission.grid, self._timing, first_serial)
        self._advise(robot)
