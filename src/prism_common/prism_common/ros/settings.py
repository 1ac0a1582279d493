"""The node parameters that come from the mission and the options of a run. It imports no ROS.

Tuning values are not here. Each is a field of a dataclass beside the code that uses it.
"""

from typing import NamedTuple

from prism_common.model.conditions import Conditions
from prism_common.model.parameters import parameters_of


class Setting(NamedTuple):
    description: str
    limits: tuple[float, float] | None = None  # the least and the most, for a number


SETTINGS = {
    "allocator": Setting("the rule for which robot gets which task: one of PRISM's allocators, or module:function"),
    "alone": Setting("whether the mission's robots drive without the station"),
    "backend": Setting("where the robots are: sim, gazebo or hardware"),
    "bag": Setting("the bag to replay, or the output folder of a run"),
    "base_frame": Setting("the frame of the robot's axle"),
    "cell_size": Setting("m: the side of a cell", (0.001, 1e9)),
    "check_floor": Setting("whether to end if the station has another grid"),
    "cmd_vel_stamped": Setting("whether the base takes TwistStamped, as opposed to Twist"),
    "cmd_vel_topic": Setting("where the base takes its commands"),
    "config_file": Setting("the topics to bridge, as ros_gz_bridge takes them"),
    "contact": Setting("m between the centres of this robot and another when they touch", (0.0, 10.0)),
    "delay": Setting("steps by which the relay may hold back each radio frame", (0.0, 1000.0)),
    "demand_seed": Setting("the seed for drawing the tasks of the mission's demand", (1 - 2**63, 2**63 - 1)),
    "dock_heading": Setting("rad: the heading in the map frame in which the robot faces the dock at its start"),
    "followers": Setting("the nodes that must answer the clock before poses are published"),
    "floor": Setting("the file with the grid that was made from the map; if empty, the grid is made again"),
    "guest": Setting("whether this station only visits a run, so that the run goes on when the station ends"),
    "keep_running": Setting("whether to wait for more tasks when all are done"),
    "lane": Setting("m: anything this near to the robot's path is in its way", (0.0, 10.0)),
    "lidar_x": Setting("m by which the lidar is ahead of the axle", (-10.0, 10.0)),
    "lidar_y": Setting("m by which the lidar is to the left of the axle's middle", (-10.0, 10.0)),
    "lidar_yaw": Setting("rad by which the lidar is turned to the left", (-7.0, 7.0)),
    "lock_step": Setting("whether a simulation's clock waits for this node"),
    "loss": Setting("the chance that the relay loses a radio frame on a link", (0.0, 1.0)),
    "loss_model": Setting("the function that gives the chance of loss between two cells, as module:function; or empty"),
    "loop": Setting("whether to start again at the end"),
    "map_origin": Setting("x, y and yaw, as in the map_server file"),
    "max_speed": Setting("m/s: the base's top speed", (0.0, 10.0)),
    "max_turn_rate": Setting("rad/s: the base's top turn rate", (0.0, 20.0)),
    "may_be_docked": Setting("whether the robot may be on a dock at its start"),
    "mission": Setting("the mission file"),
    "model": Setting("the robot's model; the node uses it to report a missing package of the robot's maker"),
    "odom_frame": Setting("the frame of the robot's odometry"),
    "odom_topic": Setting("where the base publishes its odometry"),
    "odom_topics": Setting("where each base publishes its odometry"),
    "out": Setting("the output folder"),
    "owns_clock": Setting("whether to publish /clock; if not, the simulator stands in for hardware on the wall clock"),
    "pose_topic": Setting("where the robot's pose is published, in the map frame"),
    "pose_topics": Setting("where each robot's pose is published, in the map frame"),
    "radius": Setting("m: the radius that the robot sweeps in a turn on the spot", (0.0, 10.0)),
    "radio_interface": Setting("the network interface on which to broadcast over UDP; if empty, ROS topics are used"),
    "radio_key": Setting("the file that has the fleet key"),
    "radio_port": Setting("the UDP port of the radio", (1, 65535)),
    "rate": Setting("Hz of the simulation", (1.0, 1000.0)),
    "relay": Setting("whether radio frames go through the relay; if not, the real network is the radio"),
    "restarted": Setting("whether this node's process died in this run, and has been started again"),
    "resumed": Setting("whether the run goes on from an earlier start"),
    "remote": Setting("whether the watchdog is on another machine than the robots"),
    "remote_robots": Setting("the robots whose nodes were started apart from the station's, and outlive it"),
    "robots": Setting("the names of the robots"),
    "ros_distro": Setting("the ROS distribution, which decides the type of cmd_vel"),
    "scan_topic": Setting("where the lidar publishes its scans"),
    "seed": Setting("the seed for the solvers and the simulated noise", (1 - 2**63, 2**63 - 1)),
    "serve_action": Setting("whether the dispatcher serves /prism/deliver itself; if not, run the program deliveries"),
    "solver": Setting("the user's own solver for a network, as module:function; or empty"),
    "speed": Setting("the most mission seconds for each real second", (0.01, 1000.0)),
    "stamped": Setting("whether each base takes TwistStamped, as opposed to Twist"),
    "start": Setting("x, y and yaw of the robot at its start, in the map frame"),
    "tf_topic": Setting("where the robot's transforms are published"),
    "time_limit": Setting("mission seconds after which the run ends; 0 for none", (0.0, float("inf"))),
    "topics": Setting("where each base takes its commands"),
    "wall_clearance": Setting("m: the least distance from the robot's path to a wall of the map", (0.0, 1e9)),
    "wheel_separation": Setting("m between the base's wheels", (0.0, 10.0)),
} | {name: Setting(p.description, (p.least, p.most)) for name, p in parameters_of(Conditions()).items()}
