"""The list of nodes for a mission. The launch files and `prism up` both start exactly these nodes."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from prism_bringup.isolation import simulation_environment
from prism_common.model.conditions import GOOD_CONDITIONS, Conditions
from prism_common.model.mission import Mission, Robot
from prism_common.ros.namespaces import STATION, full_name
from prism_common.ros.pose_topics import map_pose_topic, needs_adapter
from prism_controller.geometry import Geometry
from prism_dispatch.allocation import DEFAULT_ALLOCATOR
from prism_peer.radio.udp import UdpSettings
from prism_recording.out_folder import robot_folder

_SIMULATORS = ("sim", "gazebo")  # Each has a node of its name.
BACKENDS = (*_SIMULATORS, "hardware")
_OF_CLOCK = ("use_sim_time", "lock_step")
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
    station: bool = True  # whether to start the station's nodes
    robots: tuple[str, ...] | None = None  # whose nodes to start; None for all
    relay: bool = True  # If not, the real network is the radio.
    udp: UdpSettings | None = None  # the radio of robots that drive without the station; None for ROS topics
    keep_running: bool = False
    resume: bool = False
    new_run: bool = False  # whether the robot that founds the run begins a new one, with no station here
    guest: bool = False  # whether the station only watches a run, which continues after the station ends
    gui: bool = False  # whether Gazebo opens its window
    stopped: bool = False  # whether nothing moves until /prism/resume
    loss: float = 0.0  # of the relay
    delay: float = 0.0  # of the relay, in steps
    conditions: Conditions = GOOD_CONDITIONS  # of the sim backend
    tuning_file: Path | None = None
    ros_distro: str = "kilted"
    namespace: str = ""  # the fleet's, such as /east
    solver: str = ""  # the user's own, as module:function
    loss_model: str = ""  # the user's own loss function, as module:function; it replaces `loss`

    def full_name(self, topic: str, mission: Mission) -> str:
        return full_name(topic, self.namespace, mission.absolute_topics)

    def uses_relay(self, mission: Mission) -> bool:
        """Real robots that drive without the station need a real radio. In a simulation, the relay plays that role."""
        return self.relay and self.udp is None and not (mission.is_alone and self.backend == "hardware")

    def own_robots(self, mission: Mission) -> list[Robot]:
        """The robots whose nodes are started here."""
        return [robot for robot in mission.robots if self.robots is None or robot.name in self.robots]


def default_out(mission_file: Path, namespace: str) -> Path:
    """Fleets in different namespaces may have the same mission."""
    return Path(f"out{namespace}", mission_file.stem)


@dataclass(frozen=True)
class NodeSpec:
    kind: str
    namespace: str
    parameters: dict[str, Any]
    robots: tuple[str, ...] = ()  # the robots that this node belongs to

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
        """Only the simulator cannot be restarted, because it holds the robots' positions."""
        return any(node.kind in _SIMULATORS for node in self.nodes)


def fleet_processes(mission: Mission, setup: Setup) -> list[ProcessSpec]:
    common = {
        "mission": str(setup.mission_file),
        "use_sim_time": setup.backend != "hardware",
        "lock_step": setup.backend != "hardware",
    }
    processes = _station_processes(mission, setup, common) if setup.station else []
    robots = setup.own_robots(mission)
    for first in range(min(_MOST_ROBOT_PROCESSES, len(robots))):
        sharers = robots[first::_MOST_ROBOT_PROCESSES]
        nodes = tuple(node for robot in sharers for node in _robot_nodes(mission, robot, setup, common))
        processes.append(ProcessSpec("_".join(robot.name for robot in sharers[:3]), nodes))
    if robots:
        processes.append(ProcessSpec("watchdog", (_watchdog(mission, robots, setup, common),)))
    if setup.station and not setup.guest and (others := [robot for robot in mission.robots if robot not in robots]):
        watchdog = _watchdog(mission, others, setup, common, is_remote=True)
        processes.append(ProcessSpec("station_watchdog", (watchdog,)))
    if setup.station and setup.backend in _SIMULATORS:
        processes.append(ProcessSpec("sim", (_simulator(mission, setup, processes),)))
    return processes


def environment(setup: Setup) -> dict[str, str]:
    """Simulated robots use the real topics, so their traffic must never reach a network with real ones."""
    return {} if setup.backend == "hardware" else simulation_environment()


def _station_processes(mission: Mission, setup: Setup, common: dict[str, Any]) -> list[ProcessSpec]:
    def node(kind: str, **parameters: Any) -> NodeSpec:
        return NodeSpec(kind, setup.namespace + STATION, common | parameters)

    out = str(setup.out)
    alone = [
        node(
            "dispatcher",
            out=out,
            allocator=setup.allocator,
            time_limit=setup.time_limit,
            keep_running=setup.keep_running,
            guest=setup.guest,
        )
    ]
    radio = {"loss": setup.loss, "loss_model": setup.loss_model, "delay": setup.delay, "seed": setup.seed}
    if setup.uses_relay(mission):
        alone.append(node("relay", **radio))
    if setup.backend == "hardware" and needs_adapter(mission) and not mission.is_alone:
        alone.append(node("adapter"))
    settings = {"backend": setup.backend, "allocator": setup.allocator, **radio, **asdict(setup.conditions)}
    # The recorder has deep queues, so the clock need not wait for it.
    recorder = node("recorder", out=out, lock_step=False, resumed=setup.resume, solver=setup.solver, **settings)
    elsewhere = [robot.name for robot in mission.robots if robot not in setup.own_robots(mission)]
    alone += [node("tracker", out=out, guest=setup.guest, remote_robots=elsewhere or [""]), recorder]
    bag = node("bag", out=out, ros_distro=setup.ros_distro, backend=setup.backend, lock_step=False)
    # In the bag's process, the action's goals outlive the dispatcher and the recorder, which ends with the last task.
    deliveries = node("deliveries", out=out, lock_step=False)
    return [
        ProcessSpec("bag", (bag, deliveries, node("markers", use_sim_time=False, lock_step=False))),
        *(ProcessSpec(spec.kind, (spec,)) for spec in alone),
    ]


def _simulator(mission: Mission, setup: Setup, processes: Sequence[ProcessSpec]) -> NodeSpec:
    parameters = {
        "mission": str(setup.mission_file),
        "speed": setup.speed,
        "seed": setup.seed,
        "robots": mission.names,
        "pose_topics": [setup.full_name(map_pose_topic(mission, robot), mission) for robot in mission.robots],
        "stamped": [robot.takes_stamped(setup.ros_distro) for robot in mission.robots],
        "followers": [process.nodes[-1].name for process in processes if process.nodes[-1].parameters["lock_step"]],
    }
    conditions = asdict(setup.conditions) if setup.backend == "sim" else {}
    return NodeSpec(setup.backend, setup.namespace + STATION, parameters | conditions)


def _robot_nodes(mission: Mission, robot: Robot, setup: Setup, common: dict[str, Any]) -> tuple[NodeSpec, ...]:
    geometry = Geometry.of(mission, robot)
    out = str(setup.out / robot_folder(robot.name))
    controller = {
        "out": out,
        "alone": mission.is_alone,
        **{name: common[name] for name in _OF_CLOCK},
        "pose_topic": setup.full_name(map_pose_topic(mission, robot), mission),
        "cmd_vel_topic": setup.full_name(robot.cmd_vel_topic, mission),
        "cmd_vel_stamped": robot.takes_stamped(setup.ros_distro),
        "scan_topic": setup.full_name(robot.scan_topic, mission),
        "odom_topic": setup.full_name(robot.odom_topic, mission),
        "model": robot.model.name,
        **geometry.limits._asdict(),
        **{name: getattr(geometry, name) for name in Geometry._field_defaults},
    }
    planner = common | {"out": out, "seed": setup.seed, "relay": setup.relay, "solver": setup.solver}
    namespace = f"{setup.namespace}/{robot.name}"
    own = (robot.name,)
    nodes = {"planner": planner, "controller": controller}
    if mission.is_alone:
        nodes = {"peer": common | {"out": out} | _peer(mission, setup), **nodes}
        if setup.backend == "hardware" and needs_adapter(mission):
            nodes = {"adapter": common | {"robots": [robot.name]}, **nodes}
    return tuple(NodeSpec(kind, namespace, parameters, own) for kind, parameters in nodes.items())


def _peer(mission: Mission, setup: Setup) -> dict[str, Any]:
    parameters = {"allocator": setup.allocator, "relay": setup.uses_relay(mission)}
    if (udp := setup.udp) is None:
        return parameters
    key_file = str(udp.key_file.absolute())
    return parameters | {"radio_interface": udp.interface, "radio_port": udp.port, "radio_key": key_file}


def _watchdog(
    mission: Mission, robots: Sequence[Robot], setup: Setup, common: dict[str, Any], *, is_remote: bool = False
) -> NodeSpec:
    parameters = {
        **{name: common[name] for name in _OF_CLOCK},
        "topics": [setup.full_name(robot.cmd_vel_topic, mission) for robot in robots],
        "stamped": [robot.takes_stamped(setup.ros_distro) for robot in robots],
        "robots": [robot.name for robot in robots],
        "remote": is_remote,
        "alone": mission.is_alone,
        "odom_topics": [setup.full_name(robot.odom_topic, mission) for robot in robots],
    }
    namespace = setup.namespace + (STATION if setup.robots is None or is_remote else f"/{robots[0].name}")
    return NodeSpec("watchdog", namespace, parameters, tuple(robot.name for robot in robots))
