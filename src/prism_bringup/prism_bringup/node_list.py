"""The one list of nodes for a mission. The launch files and `prism up` both start exactly this."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prism_planner.dispatch.dispatcher import DEFAULT_ALLOCATOR
from prism_planner.world.mission import Mission, Robot

BACKENDS = ("sim", "hardware")
NODE_CLASSES = {
    "planner": "prism_planner.nodes.planner:PlannerNode",
    "dispatcher": "prism_planner.nodes.dispatcher:DispatcherNode",
    "controller": "prism_controller.node:ControllerNode",
    "sim": "prism_sim.nodes.robots:RobotsNode",
    "relay": "prism_sim.nodes.relay:RelayNode",
    "tracker": "prism_bringup.tracker:TrackerNode",
    "recorder": "prism_bringup.recorder:RecorderNode",
}
_STATION = "/prism"
_MOST_ROBOT_PROCESSES = 5  # Discovery slows sharply with the number of processes on one machine.


@dataclass(frozen=True)
class Setup:
    mission_file: Path
    out: Path
    backend: str = "sim"
    speed: float = 1.0
    seed: int = 0
    allocator: str = DEFAULT_ALLOCATOR
    time_limit: float = 0.0  # mission seconds; 0 for none
    ros_distro: str = "kilted"


@dataclass(frozen=True)
class NodeSpec:
    kind: str
    namespace: str
    parameters: dict[str, Any]

    @property
    def name(self) -> str:
        return f"{self.namespace}/{self.kind}"


@dataclass(frozen=True)
class ProcessSpec:
    label: str
    nodes: tuple[NodeSpec, ...]

    @property
    def arguments(self) -> list[str]:
        """For the `container` program."""
        return [node.name for node in self.nodes]

    @property
    def ends_the_run(self) -> bool:
        return any(node.kind == "recorder" for node in self.nodes)


def fleet_processes(mission: Mission, setup: Setup) -> list[ProcessSpec]:
    common = {"mission": str(setup.mission_file), "use_sim_time": setup.backend != "hardware"}

    def station(kind: str, **parameters: Any) -> NodeSpec:
        return NodeSpec(kind, _STATION, common | parameters)

    processes = [
        ProcessSpec("station", (station("tracker"), station("recorder", out=str(setup.out)))),
        ProcessSpec("dispatcher", (station("dispatcher", allocator=setup.allocator, time_limit=setup.time_limit),)),
        ProcessSpec("relay", (station("relay", use_sim_time=False),)),
    ]
    if setup.backend == "sim":
        stamped = {f"stamped.{robot.name}": _is_stamped(robot, setup) for robot in mission.robots}
        sim = station("sim", use_sim_time=False, speed=setup.speed, seed=setup.seed, **stamped)
        processes.append(ProcessSpec("sim", (sim,)))
    for first in range(min(_MOST_ROBOT_PROCESSES, len(mission.robots))):
        robots = mission.robots[first::_MOST_ROBOT_PROCESSES]
        nodes = tuple(node for robot in robots for node in _robot_nodes(robot, setup, common))
        processes.append(ProcessSpec("_".join(robot.name for robot in robots[:3]), nodes))
    return processes


def environment(setup: Setup) -> dict[str, str]:
    """Simulated robots use the real topics, so their traffic must never reach a network with real ones."""
    if setup.backend == "hardware":
        return {}
    if setup.ros_distro == "humble":
        return {"ROS_LOCALHOST_ONLY": "1", "ROS_DISCOVERY_SERVER": ""}
    return {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST", "ROS_STATIC_PEERS": "", "ROS_DISCOVERY_SERVER": ""}


def _is_stamped(robot: Robot, setup: Setup) -> bool:
    return robot.model.takes_stamped(setup.ros_distro) if robot.cmd_vel_stamped is None else robot.cmd_vel_stamped


def _robot_nodes(robot: Robot, setup: Setup, common: dict[str, Any]) -> tuple[NodeSpec, ...]:
    controller = {
        "use_sim_time": common["use_sim_time"],
        "pose_topic": robot.pose_topic,
        "cmd_vel_topic": robot.cmd_vel_topic,
        "cmd_vel_stamped": _is_stamped(robot, setup),
        "max_speed": robot.model.max_speed,
        "max_turn_rate": robot.model.max_turn_rate,
        "wheel_separation": robot.model.wheel_separation,
    }
    namespace = f"/{robot.name}"
    return NodeSpec("planner", namespace, common | {"seed": setup.seed}), NodeSpec("controller", namespace, controller)
