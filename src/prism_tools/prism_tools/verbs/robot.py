"""List, pause or resume the robots of a running fleet.

examples:
  prism robot list         # each robot's state, task, battery and trouble
  prism robot pause tb0    # halt tb0; the other robots go round it
  prism robot resume tb0   # let tb0 move again
"""

import argparse
import math

from prism_common.model.errors import InputError
from prism_dispatch.robot_states import OUT_OF_EARSHOT
from prism_tools.reaching import add_wait, reach_fleet
from prism_tools.terminal import add_namespace, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        choices=("list", "pause", "resume"),
        help="list prints each robot's state. pause halts one robot on the last cell that it holds, until resume.",
    )
    parser.add_argument("robot", nargs="?", metavar="ROBOT", help="The name of the robot to pause or resume.")
    add_wait(parser)
    add_namespace(parser)


def main(given: argparse.Namespace) -> int:
    if (given.action == "list") != (given.robot is None):
        raise InputError("pause and resume take a robot's name, and list takes none")
    reach_fleet(given.namespace)
    from prism_msgs import msg, srv

    from prism_common.ros import topics
    from prism_tools.fleet_client import connected

    with connected(given.namespace) as fleet:
        if given.action != "list":
            service = topics.PAUSE_ROBOT if given.action == "pause" else topics.RESUME_ROBOT
            fleet.ask(srv.PauseRobot, service, given.wait, robot=given.robot)
            when = fleet.unheard().get(given.robot)
            news = f"will be {given.action}d when it hears of this: it is out of earshot, {when}"
            print(f"{given.robot} {news}" if when else f"{given.robot} is {given.action}d")
            return 0
        robots = fleet.latest(msg.RobotStates, topics.ROBOT_STATES, topics.LATCHED, given.wait).robots
        unheard = fleet.unheard() if any(robot.state == OUT_OF_EARSHOT for robot in robots) else {}
    width = max((len(robot.name) for robot in robots), default=0)
    for robot in robots:
        battery = "" if math.isnan(robot.battery) else f"{robot.battery:.0%}"
        task = "" if robot.task < 0 else f"task {robot.task}"
        trouble = unheard.get(robot.name, robot.trouble)
        print(printable(f"{robot.name:{width}}  {battery:>4}  {robot.state:21} {task:10} {trouble}").rstrip())
    return 0
