"""One robot's computer on the virtual clock. It runs the logic of the planner, controller, watchdog and peer."""

from collections.abc import Callable

from prism_common.model.channels import COMMAND, CONTROLLER, DRIVE_STATUS, PEER, PLANNER, WATCHDOG
from prism_common.model.errors import PluginError
from prism_common.model.motion import STOP
from prism_common.model.signals import DriveStatus
from prism_controller.driver import Driver
from prism_controller.geometry import Geometry
from prism_controller.params import DriverParams
from prism_controller.watchdog import Watchdog, WatchdogParams
from prism_peer.peer import Peer, PeerParams, Start
from prism_planner.docking import DockRequest
from prism_planner.mesh.params import MeshParams
from prism_planner.radio_use import message_size
from prism_planner.robot_planner import NOTHING, Replanned, RobotPlanner
from prism_planner.search.kernel import Graph
from prism_planner.search.solver_chain import SolverChain
from prism_sim.wheels.machine import Machine, World
from prism_sim.wheels.simulated_dock import SimulatedDock
from prism_sim.wheels.virtual_recorder import VirtualRecorder


class Computer(Machine):
    robot: int

    def __init__(
        self, world: World, robot: int, recorder: VirtualRecorder, graph: Graph, checkpoint: Callable[[], None]
    ) -> None:
        super().__init__(world, robot, (PLANNER, CONTROLLER, WATCHDOG, *[PEER] * world.mission.is_alone))
        self.peer: Peer | None = None
        self.planner: RobotPlanner | None = None
        self.controller: Driver | None = None
        self.watchdog: Watchdog | None = None
        self._recorder = recorder
        self._graph = graph
        self._checkpoint = checkpoint
        self._replanned: Replanned | None = None  # the solver's result, which arrives in the next tick
        self._size_of = None if world.mission.is_alone else message_size()  # The air counts a peer's broadcasts.
        self._is_planner_new = False
        self._status: DriveStatus | None = None  # the last status that the controller sent

    def tick_peer(self) -> None:
        if self.peer is not None:
            self._send_outputs(PEER, self.peer.tick(self.now))

    def plan(self) -> None:
        result, self._replanned = self._replanned, None
        if (planner := self.planner) is None:
            return
        if result is not None:
            planner.finish(result, self.now)
            self._recorder.add_replan(self._time_of(planner), self.robot, result)
        if (outputs := planner.tick(self.now)) is NOTHING:
            return
        self._send_outputs(PLANNER, outputs)
        if outputs.frame is not None and self._size_of is not None and planner.is_running:
            self._world.radio_use.add(self._size_of(outputs.frame))
        if outputs.knowledge is not None:
            self._recorder.add_knowledge(self._time_of(planner), self.robot, outputs.knowledge)
        if outputs.route is not None and self._world.options.trace:
            self._recorder.add_route(self._time_of(planner), self.robot, outputs.route)
        if outputs.job is not None:
            self._replanned = planner.solve(outputs.job)
            if isinstance(self._replanned.error, PluginError):
                raise self._replanned.error

    def tend_dock(self, dock: SimulatedDock) -> None:
        """Passes docking requests and their results between the planner and the base."""
        has_ended = dock.advance(self._world.now)
        if (planner := self.planner) is None:
            return
        planner.docking.hear(is_docked=dock.is_docked, is_visible=dock.is_visible)
        if self._is_planner_new:  # A new planner cancels any action that an earlier planner began.
            self._is_planner_new = False
            dock.ask(DockRequest.CANCEL, self._world.now)
            dock.advance(self._world.now)
        elif has_ended:
            planner.docking.action_ended(self.now)
        if (request := planner.dock_request(self.now)) is not None:
            dock.ask(request, self._world.now)

    def control(self) -> None:
        """Runs the controller and the watchdog for one tick."""
        if (controller := self.controller) is not None:
            velocity = controller.command(self.now)
            if controller.status != self._status:  # The network would drop a repeat too, but takes longer.
                self._status = controller.status
                self._network.send(self, DRIVE_STATUS, self.robot, controller.status)
            if not controller.must_be_silent(self.now):
                self._network.send(self, COMMAND, self.robot, velocity)
                return
        if self.watchdog is not None and self.watchdog.take_overdue(self.now):
            self._network.send(self, COMMAND, self.robot, STOP)

    def _time_of(self, planner: RobotPlanner) -> float:
        """The time for the trace. A robot that drives without the station may never have heard the station's clock."""
        return self._recorder.clock.read(self._world.now) if self._world.mission.is_alone else planner.station_time

    def _make(self, node: str) -> object:
        mission = self._world.mission
        options = self._world.options
        robot = self.robot
        tuned = self._world.tuned
        disk = self.disk.used_by(node)
        if node == PLANNER:
            self._replanned = None
            self._is_planner_new = True
            custom = self._world.plugins.solver_for(mission)
            return RobotPlanner(
                mission,
                robot,
                tuned(MeshParams(), node, robot),
                SolverChain(self._graph, options.seed, options.optimal, checkpoint=self._checkpoint, custom=custom),
                self._graph,
                disk,
                100 * self._world.ticks,  # On ROS this comes from the wall clock, which a reboot does not reset.
                keep_packets=options.packets,
                is_traced=options.trace,
            )
        if node == PEER:
            own = PeerParams._make(tuned(group, node, robot) for group in PeerParams())
            start = Start(self.now, 1000 * (self._world.ticks + 1), self.boots)
            return Peer(
                mission, robot, own, self._graph, disk, start, self._world.plugins.allocator or options.allocator
            )
        if node == CONTROLLER:
            self._status = None
            params = DriverParams._make(tuned(own, node, robot) for own in DriverParams())
            return Driver(Geometry.of(mission, mission.robots[robot]), params, disk)
        return Watchdog(1, tuned(WatchdogParams(), node, robot), self.now)
