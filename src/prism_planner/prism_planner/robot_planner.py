"""All that one robot's planner decides. It runs the robot's task and its mesh.

It hears the station, the dispatcher and the controller, and says what to send to them. The planner node and the virtual
clock are two shells round this class.

Guarantee: all that the planner knows belongs to one run. It drops that knowledge when the station names another run.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from prism_common.formats.disk import Disk
from prism_common.model.kernel import quick
from prism_common.model.mission import STEP_SECONDS, Mission
from prism_common.model.plugin_thread import processor_seconds
from prism_common.model.signals import (
    NO_RUN,
    DriveStatus,
    OwnPlace,
    Route,
    Sighting,
    Surroundings,
)
from prism_common.model.task_record import Owner
from prism_common.model.troubles import Code, Trouble
from prism_planner.dock_pilot import DockPilot
from prism_planner.docking import Docking, DockRequest
from prism_planner.heartbeat import Heartbeat
from prism_planner.inputs import BLIND_SECONDS, Inputs
from prism_planner.mesh.frames import Frame, Round
from prism_planner.mesh.mesh import Mesh, State
from prism_planner.mesh.params import MeshParams
from prism_planner.mesh.sight import Sight
from prism_planner.mesh.speed_limits import lowest_limit
from prism_planner.mesh.steering import Wheels
from prism_planner.mesh.view import View
from prism_planner.messages import Effort, RobotStatus, Service
from prism_planner.prism.agent import Agent
from prism_planner.prism.knowledge import Knowledge
from prism_planner.prism.leader import plan_network, stand_still
from prism_planner.prism.messages import Plan, Report
from prism_planner.route_sender import RouteSender
from prism_planner.search.graph import ways_of
from prism_planner.search.kernel import Graph
from prism_planner.search.solver_chain import SolverChain
from prism_planner.tasks.battery_gauge import BatteryGauge
from prism_planner.tasks.dwell_timer import Moment
from prism_planner.tasks.messages import Orders
from prism_planner.tasks.task_log import TaskLog, open_log
from prism_planner.tasks.task_runner import TaskRunner

PERIOD = 0.05  # seconds between calls of `tick`
_STATUS_HEARTBEAT = 0.75
_LONG_WAIT = 9.0
_DISK_RETRY_SECONDS = 2.0
_SIGNS_OF_A_MOVE = (Code.JUMPED, Code.LIFT)  # These count even if the robot is then put back on its stop.
_IN_SERVICE = Service.IN_SERVICE  # An enum's attributes are slow to look up.
_SERVICE = {State.OUT_OF_SERVICE: Service.OUT_OF_SERVICE, State.PROBING: Service.PROBING}


class Job(NamedTuple):
    run: int
    round: Round
    reports: list[Report]


class Replanned(NamedTuple):
    job: Job
    plan: Plan | None  # None if the search was cancelled
    seconds: float  # of processor time
    error: Exception | None = None  # what the solver raised, if it did


@quick
class Outputs(NamedTuple):
    """Each field is None if there is nothing to send."""

    frame: Frame | None = None
    route: Route | None = None
    status: RobotStatus | None = None
    knowledge: Knowledge | None = None  # as of `RobotPlanner.station_time`
    job: Job | None = None  # Give it to `solve`, on any thread, and the result to `finish`.


NOTHING = Outputs()


class _Cancelled(Exception):  # noqa: N818 (no error)
    pass


class RobotPlanner:
    """Times are seconds on the robot's own clock."""

    # These belong to one run.
    mesh: Mesh
    _effort: Effort

    def __init__(
        self,
        mission: Mission,
        robot: int,
        params: MeshParams,
        solvers: SolverChain,
        graph: Graph,
        disk: Disk,
        first_serial: int = 0,
        *,
        keep_packets: bool = True,
        is_traced: bool = True,
    ) -> None:
        """A graph serves one search at a time. So if jobs are solved on another thread, `solvers` needs its own graph.

        Without `is_traced`, the outputs have no knowledge, since only the trace uses it.
        """
        self.station_time = 0.0
        self.docking = Docking()
        self._dock_pilot = DockPilot(mission, robot, self.docking)
        self._mission = mission
        self._robot = robot
        self._params = params
        self._solvers = replace(
            solvers, allow_cycles=False, for_wheels=True, ways=ways_of(mission), checkpoint=self._checkpoint
        )
        self._graph = graph
        model = mission.robots[robot].model
        self._sight = Sight(mission, model)
        self._keep_packets = keep_packets
        self._is_traced = is_traced
        self._disk = disk
        self._log_opened_at = -math.inf
        self._gauge = BatteryGauge(mission.battery)
        self._outer_checkpoint = solvers.checkpoint
        self._orders = Orders()  # the newest, which may be of another run
        self._inputs = Inputs(mission.floor, self._gauge)
        self._job: Job | None = None
        self._is_closed = self._has_news = False
        self._has_own_news = False  # for the status: news that the mesh does not know of
        self._ticked_at = -math.inf
        self._waiting_since = 0.0
        self._routes = RouteSender(mission.floor, model.radius, stop_and_turn=params.stop_and_turn)
        self._statuses = Heartbeat(_STATUS_HEARTBEAT)
        self._sent_knowledge: tuple[object, ...] = ()
        self._start(NO_RUN, first_serial)

    @property
    def tasks(self) -> TaskRunner:
        return self.mesh.itinerary.tasks

    @property
    def run(self) -> int:
        return self._run

    @property
    def is_running(self) -> bool:
        """Whether the mission has begun, and has not ended."""
        return self._inputs.fleet.run.is_running

    def sense(self, surroundings: Surroundings, now: float) -> None:
        if not self._inputs.take_surroundings(surroundings, now):
            return
        place, _, fleet = surroundings
        if fleet.run.run not in (NO_RUN, self._run):
            self._start(fleet.run.run, self.mesh.last_serial + 1)
        if not place.fault:
            self.docking.see(place.point)
        self._has_news = True

    def receive(self, frame: Frame, now: float) -> None:
        self.mesh.receive(frame, now / STEP_SECONDS)
        self._has_news = True

    def assign(self, orders: Orders) -> None:
        self._has_news = self._has_own_news = True
        if orders.run != self._orders.run or orders.serial >= self._orders.serial:
            self._orders = orders
            if orders.run == self._run:
                self.tasks.take(orders)

    def hear_battery(self, level: float, now: float) -> None:
        self._gauge.read(level, now / STEP_SECONDS)
        self._has_own_news = True

    def hear_driver(self, status: DriveStatus) -> None:
        self._inputs.take_drive_status(status)
        self._has_news = True

    def see(self, sighting: Sighting) -> None:
        if self.docking.is_acting:  # The base turns by itself, so late poses put the walls in wrong places.
            return
        place = self._inputs.place
        if place is None or place.fault or (view := self._inputs.view(self.mesh.route.serial)) is None:
            return
        floor, detours = self._mission.floor, self.mesh.detours
        origin = floor.in_cells(sighting.origin)
        returns = list(map(floor.in_cells, sighting.returns))
        drift = sighting.drift / floor.cell_size
        detours.see(self._sight.look(origin, returns, view, detours.obstacles.spots, drift), view.time)
        self.mesh.steering.drift = drift

    def solve(self, job: Job) -> Replanned:
        """It never raises: if the solver does, the network stands still and asks again later."""
        began = processor_seconds()
        try:
            plan, error = plan_network(job.reports, self._mission.grid, self._solvers), None
        except _Cancelled:
            plan, error = None, None
        except Exception as raised:
            plan, error = stand_still(job.reports), raised
        return Replanned(job, plan, processor_seconds() - began, error)

    def finish(self, result: Replanned, now: float) -> None:
        self._job = None
        spent = self._effort
        self._has_news = self._has_own_news = True
        if result.job.run == self._run:
            slowest = max(spent.slowest_replan_seconds, result.seconds)
            replans = spent.replans + bool(result.plan)
            self._effort = Effort(spent.planning_seconds + result.seconds, slowest, replans)
            if result.plan is not None:
                self.mesh.finish(result.job.round, result.plan, now / STEP_SECONDS)

    def close(self) -> None:
        """Make a search that is under way end soon."""
        self._is_closed = True

    def tick(self, now: float) -> Outputs:
        """Call it every PERIOD, and at once when new surroundings have come."""
        if not self._has_news and 0 <= now - self._ticked_at < 2.5 * PERIOD:
            return NOTHING
        inputs, mesh = self._inputs, self.mesh
        if (place := inputs.place) is None or (view := inputs.view(mesh.route.serial)) is None:
            return NOTHING
        self._has_news = False
        self._ticked_at = now
        steps = now / STEP_SECONDS
        waited_for = mesh.waiting_for
        is_blind = inputs.is_blind(now)
        if is_blind:
            view = view._replace(fault=Trouble(Code.NO_STATION), wants_probe=False)
        if is_docked := not self.docking.is_off_dock:
            view = view._replace(fault=self.docking.trouble, wants_probe=False)
        elif mesh.itinerary.tasks.log.error is not None:
            view = view._replace(fault=self._disk_trouble, wants_probe=False)
        elif view.wants_probe and self.tasks.must_stand:
            view = view._replace(wants_probe=False)
        self.station_time = inputs.station_time + (now - inputs.sensed_at) * is_blind
        if not mesh.tick(steps, view, place.seen_at) and not self._has_own_news:
            return self._heartbeats(now, place.noise)
        self._has_own_news = False
        self._update_task(now, view, None if is_blind or place.fault else place)
        if mesh.waiting_for != waited_for:
            self._waiting_since = now
        job = None
        if self._job is None and (work := mesh.take_reports(steps)) is not None:
            self._job = job = Job(self._run, *work)
        frame = None if is_blind else mesh.frame(steps)
        route = self._routes.route(mesh, self._run, now, place.noise, is_docked=is_docked)
        status = self._status(now, is_docked=is_docked)
        return Outputs(frame, route, status, self._knowledge() if self._is_traced else None, job)

    def dock_request(self, now: float) -> DockRequest | None:
        """What to ask of a base that has a dock. Call it before each `tick`."""
        if (view := self._inputs.view(self.mesh.route.serial)) is None:
            return None
        if not view.is_shared and self._inputs.is_blind(now):
            view = view._replace(fault=Trouble(Code.NO_STATION))
        # The base drives by itself, so cancel its action no later than the controller would stop.
        is_in_touch = abs(now - self._inputs.sensed_at) <= BLIND_SECONDS / 2 and not self._inputs.is_blind(now)
        may_move = view.may_move and not self.tasks.must_stand and is_in_touch and not view.may_lack_bodies
        return self._dock_pilot.request(self.mesh, view, now, self._inputs.fleet.resumes, may_move=may_move)

    def trouble(self, now: float) -> Trouble | None:
        mesh = self.mesh
        if self._inputs.is_blind(now):
            return Trouble(Code.SURROUNDINGS)
        if self._disk_trouble is not None:
            return self._disk_trouble
        if not self.docking.is_off_dock or (mesh.is_in_service and mesh.agent.must_stand):
            return self._dock_pilot.trouble(now)
        if mesh.state in (State.OUT_OF_SERVICE, State.PROBING):
            return mesh.knowledge().hindrance
        if mesh.waiting_for is not None and now - self._waiting_since > _LONG_WAIT:
            return mesh.waiting_for
        progress = mesh.progress()
        return (mesh.detours.why_cut_off(progress.cut_off_by) or Trouble(Code.NO_WAY)) if progress.blocked else None

    def _start(self, run: int, first_serial: int) -> None:
        self._run = run
        self._effort = Effort()
        floor = self._mission.floor
        robot = self._mission.robots[self._robot]
        agent = Agent(self._robot, robot.start, self._graph, keep_packets=self._keep_packets)
        wheels = Wheels(robot.model.radius, floor.cell_size, floor.corner_radius, lowest_limit(floor))
        self.mesh = Mesh(agent, self._open_tasks(first_serial), floor.grid, self._params, first_serial, wheels)

    def _open_tasks(self, serial: int) -> TaskRunner:
        """Read the tasks from the disk. A serial never repeats, so it can name the new owner if the disk is blank."""
        owner = Owner(self._robot, serial)
        log = TaskLog(owner) if self._run == NO_RUN else open_log(self._disk, self._mission, self._run, owner)
        tasks = TaskRunner(log, STEP_SECONDS)
        if self._orders.run == self._run:
            tasks.take(self._orders)
        return tasks

    def _update_task(self, now: float, view: View, place: OwnPlace | None) -> None:
        """`place` is None if it cannot be trusted."""
        mesh = self.mesh
        tasks = mesh.itinerary.tasks
        if tasks.log.error is not None:
            if abs(now - self._log_opened_at) >= _DISK_RETRY_SECONDS:
                self._log_opened_at = now
                mesh.itinerary.tasks = self._open_tasks(mesh.last_serial + 1)
        elif tasks.is_dwelling:
            fault = self._inputs.drive.fault
            was_moved = fault is not None and fault.code in _SIGNS_OF_A_MOVE
            if was_moved or (place is not None and mesh.itinerary.is_off_its_stop(view)):
                tasks.interrupt()
                mesh.locate_again(now / STEP_SECONDS)
            else:
                tasks.dwell(place and Moment(place.seen_at, now, place.bridged), may_move=view.may_move)
            self._has_news |= not tasks.is_dwelling
        elif not mesh.is_in_service or self._gauge.is_low:
            tasks.give_back()

    def _checkpoint(self) -> None:
        if self._outer_checkpoint is not None:
            self._outer_checkpoint()
        if self._is_closed or self._job is None or (self._job.run, self._job.round) != (self._run, self.mesh.round):
            raise _Cancelled

    @property
    def _disk_trouble(self) -> Trouble | None:
        error = self.tasks.log.error
        return None if error is None else Trouble(Code.CANNOT_SAVE, text=str(error))

    def _heartbeats(self, now: float, noise: float) -> Outputs:
        """The outputs of a robot that cruises, and has no news."""
        steps = now / STEP_SECONDS
        frame = self.mesh.frame(steps) if self.mesh.is_heartbeat_due(steps) else None
        route = self._routes.route(self.mesh, self._run, now, noise) if self._routes.must_repeat(now) else None
        status = self._status(now, is_docked=False) if self._statuses.must_repeat(now) else None
        return Outputs(frame, route, status) if frame or route or status else NOTHING

    def _status(self, now: float, *, is_docked: bool) -> RobotStatus | None:
        mesh = self.mesh
        tasks = mesh.itinerary.tasks
        service = _IN_SERVICE
        trouble = None
        if not mesh.is_in_service:
            service = _SERVICE.get(mesh.state, Service.LOCATING)
            trouble = mesh.trouble
            if service is Service.LOCATING and not trouble:
                trouble = mesh.waiting_for or Trouble(tasks.stands_for if tasks.must_stand else Code.CONTROLLER)
        progress = mesh.progress()
        if is_docked and (view := self._inputs.view(mesh.route.serial)) is not None:
            service, trouble = Service.DOCKED, self.docking.trouble
            progress = progress._replace(cell=self._dock_pilot.cell(view))
        status = RobotStatus(
            self._run,
            tasks.advice.serial,
            progress,
            tasks.report(),
            service,
            trouble,
            self._gauge.battery,
            self._inputs.is_stopped,
            self._effort,
        )
        return status if self._statuses.is_due(status, now) else None

    def _knowledge(self) -> Knowledge | None:
        mesh, agent = self.mesh, self.mesh.agent
        trouble: Trouble | bool | None = False
        if not mesh.is_in_service:
            trouble = mesh.trouble if mesh.state is State.OUT_OF_SERVICE else mesh.state is State.PROBING
        news = (
            agent.share,
            len(agent.path),
            agent.network,
            agent.order,
            agent.is_blocked and (mesh.knowledge().hindrance,),  # It says why only once it has halted.
            mesh.waiting_for,
            trouble,
            mesh.detours.walls,
        )
        if news == self._sent_knowledge:
            return None
        self._sent_knowledge = news
        return mesh.knowledge()
