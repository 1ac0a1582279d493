"""One robot's planner node: a ROS shell round `RobotPlanner`. As leader it plans on a second thread."""

import time
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from pathlib import Path as FilePath

from geometry_msgs.msg import Point, Pose, PoseStamped
from nav_msgs.msg import Path
from prism_msgs import msg
from std_msgs.msg import Header

from prism_common.formats.disk import Folder
from prism_common.formats.plugins import load_plugin
from prism_common.model import channels
from prism_common.model.errors import PluginError
from prism_common.model.signals import Route
from prism_common.model.troubles import describe
from prism_common.ros import record_topics, topics
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.program import run_node
from prism_common.ros.stamps import set_stamp
from prism_planner.mesh.params import MeshParams
from prism_planner.nodes.conversions import protocol_codec
from prism_planner.nodes.docks import DockActions
from prism_planner.nodes.radio_meter import RadioMeter
from prism_planner.prism.knowledge import Knowledge
from prism_planner.radio_use import RadioUse, message_size
from prism_planner.robot_planner import PERIOD, Replanned, RobotPlanner
from prism_planner.route_line import RouteLine
from prism_planner.search.custom_solver import CustomSolver
from prism_planner.search.graph import graph_for
from prism_planner.search.solver_chain import SolverChain

_LOCK_STEP_SECONDS = 1.0  # of wall time, for which a search may hold up the sim backend's clock


class PlannerNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("planner", namespace)
        self._robot = self.own_robot()
        name = self.setting("solver", "")
        custom = CustomSolver(load_plugin("solver", name), self.mission.grid, self.mission.names) if name else None
        solvers = SolverChain(graph_for(self.mission), self.setting("seed", 0), custom=custom)
        graph = graph_for(self.mission)
        first_serial = time.time_ns() // 1000
        disk = Folder(FilePath(self.setting("out", f"out/robots/{self.mission.names[self._robot]}")))
        params = self.tuning(MeshParams())
        self._planner = RobotPlanner(self.mission, self._robot, params, solvers, graph, disk, first_serial)
        self._codec = protocol_codec(self.mission)
        self._worker = ThreadPoolExecutor(max_workers=1)
        self._search: Future[Replanned] | None = None
        self._header = Header(frame_id=topics.MAP_FRAME)
        self._told_leg: object = None
        self._told_path: tuple[int, ...] = ()
        self._told_blocked: frozenset[int] | None = None
        table = channels.WITH_RELAY if self.setting("relay", True) else channels.WITHOUT_RELAY
        self._ports = self.ports(channels.PLANNER, self._codec, channels.ALONE if self.mission.is_alone else table)
        self._waypoint = self.create_publisher(msg.Waypoint, topics.WAYPOINT, topics.LATCHED)
        self._path = self.create_publisher(Path, topics.PLAN, topics.LATCHED)
        self._route_line = RouteLine()
        self._line = self.create_publisher(Path, record_topics.ROUTE_LINE, topics.EVENTS)
        self._knowledge = self.create_publisher(msg.Knowledge, topics.KNOWLEDGE, topics.EVENTS)
        self._blocked = self.create_publisher(msg.BlockedCells, topics.BLOCKED_CELLS, topics.EVENTS)
        self._replans = self.create_publisher(msg.Replan, topics.REPLANS, topics.EVENTS)
        self._meter = None if self.mission.is_alone else RadioMeter(self, self._robot)  # Otherwise the peer counts.
        self._ports.listen(self._planner, {channels.SURROUNDINGS: self._on_surroundings})
        self._dock = self._dock_actions()
        self.every(PERIOD, self._tick)
        self.watch_health(lambda: {f"{namespace[1:]} planner": self._trouble()})

    def close(self) -> None:
        if self._dock is not None:
            self._dock.cancel()
        self._planner.close()
        self._worker.shutdown(cancel_futures=True)

    def _trouble(self) -> str | None:
        return describe(self._planner.trouble(self.steady_seconds()), self.mission.names, as_hindrance=True) or None

    def _dock_actions(self) -> DockActions | None:
        model = self.mission.robots[self._robot].model
        if not model.has_dock or self.uses_sim_time:
            return None
        try:
            return DockActions(self, model.name, self._planner.docking)
        except (ImportError, AttributeError) as error:
            self.get_logger().warning(f"this robot cannot dock, undock or tell whether it is docked: {error}")
            return None

    def _on_surroundings(self, robot: int, message: msg.Surroundings) -> None:
        self._ports.deliver(channels.SURROUNDINGS, robot, message)
        self._tick()

    def _tick(self) -> None:
        now = self.steady_seconds()
        if self._search is not None and self._search.done():
            result = self._search.result()
            self._search = None
            if isinstance(result.error, PluginError):  # The process ends, and its controllers stop their robots.
                raise result.error
            self._planner.finish(result, now)
            self._publish_replan(result)
        if self._dock is not None:
            self._dock.ask(self._planner.dock_request(now))
        outputs = self._planner.tick(now)
        self._ports.send_outputs(outputs)
        if self._meter is not None:
            sent = RadioUse() if outputs.frame is None else RadioUse(1, message_size()(outputs.frame))
            self._meter.add(sent, self._planner.run, now, is_running=self._planner.is_running)
        if outputs.route is not None:
            self._publish_route(outputs.route)
        if outputs.knowledge is not None:
            self._publish_knowledge(outputs.knowledge)
        if outputs.job is not None:
            self._search = self._worker.submit(self._planner.solve, outputs.job)
            wait([self._search], _LOCK_STEP_SECONDS if self.is_in_lock_step else 0)

    def _publish_replan(self, result: Replanned) -> None:
        if result.error is not None:
            self.get_logger().error(f"the solver failed (a bug in PRISM); the planner will try again: {result.error!r}")
        if (plan := result.plan) is not None:
            replan = msg.Replan(leader=self._robot, members=len(plan.shares), rung=plan.solver.value)
            replan.seconds = result.seconds
            set_stamp(replan.stamp, self._planner.station_time)
            self._replans.publish(replan)

    def _publish_route(self, route: Route) -> None:
        if line := self._route_line.news(route):
            set_stamp(self._header.stamp, self._planner.station_time)
            self._line.publish(self._path_through(line))
        if route.points and route.points[-2:] != self._told_leg:
            self._told_leg = origin, target = route.points[-2:]
            self._waypoint.publish(msg.Waypoint(origin=_point(origin), target=_point(target)))

    def _publish_knowledge(self, known: Knowledge) -> None:
        set_stamp(self._header.stamp, self._planner.station_time)
        message = self._codec.encode(known, msg.Knowledge)
        message.robot = self._robot
        message.stamp = self._header.stamp
        self._knowledge.publish(message)
        if known.blocked != self._told_blocked:
            self._told_blocked = known.blocked
            self._blocked.publish(msg.BlockedCells(stamp=message.stamp, robot=self._robot, cells=sorted(known.blocked)))
        if known.path != self._told_path:
            self._told_path = known.path
            self._path.publish(self._path_through(map(self.mission.floor.centre, known.path)))

    def _path_through(self, places: Iterable[tuple[float, float]]) -> Path:
        poses = [PoseStamped(header=self._header, pose=Pose(position=_point(place))) for place in places]
        return Path(header=self._header, poses=poses)


def _point(place: tuple[float, float]) -> Point:
    return Point(x=place[0], y=place[1])


def main() -> int:
    return run_node(PlannerNode, MeshParams(), on_robot=True)
