"""Stop or resume a running fleet, close or open cells, or remove a robot.

examples:
  prism fleet stop             # halt every robot
  prism fleet resume           # let the robots move again
  prism fleet remove tb3       # tb3 was taken off the floor: free its cells
  prism fleet close 3,4 door   # keep robots out of these two cells
  prism fleet open 3,4 door    # let robots in again
  prism fleet close            # list the closed cells
"""

import argparse
import re
from collections.abc import Mapping

from prism_common.model.errors import InputError
from prism_common.ros.exit_status import FAILED
from prism_tools.reaching import add_wait, reach_fleet
from prism_tools.terminal import add_namespace


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action",
        choices=("stop", "resume", "remove", "close", "open"),
        help="stop halts every robot until resume. remove tells the fleet that a robot is off the floor. close keeps "
        "robots out of cells until open.",
    )
    parser._negative_number_matcher = re.compile(r"-[0-9.]")  # Otherwise argparse takes -1.2m,0m for an option.
    parser.add_argument(
        "names",
        nargs="*",
        metavar="ROBOT|PLACE",
        help="For remove, give a robot's name. For close and open, give places. A place is a cell such as 3,4, a "
        "point such as 1.2m,-0.5m, or a name.",
    )
    add_wait(parser)
    add_namespace(parser)


def main(given: argparse.Namespace) -> int:
    if given.action in ("close", "open"):
        return _change_cells(given)
    if len(given.names) != (given.action == "remove"):
        raise InputError("remove takes a robot's name, and stop and resume take none")
    given.robot = given.names[0] if given.names else None
    reach_fleet(given.namespace)
    from prism_msgs.srv import RemoveRobot
    from std_srvs.srv import Trigger

    from prism_common.ros import topics
    from prism_tools.fleet_client import connected

    with connected(given.namespace) as fleet:
        if given.action != "remove":
            service = topics.STOP if given.action == "stop" else topics.RESUME
            response = fleet.call(Trigger, service, Trigger.Request(), given.wait)
            print(response.message, flush=True)
            _print_unheard(fleet.unheard())
            return 0 if response.success else FAILED
        fleet.ask(RemoveRobot, topics.REMOVE_ROBOT, given.wait, robot=given.robot)
    print(f"{given.robot} is off the floor until it is seen again")
    return 0


def _change_cells(given: argparse.Namespace) -> int:
    if given.action == "open" and not given.names:
        raise InputError("open takes the places to open; prism fleet close lists those that are closed")
    reach_fleet(given.namespace)
    from prism_tools.fleet_client import connected

    with connected(given.namespace) as fleet:
        closed = fleet.change_places(given.names, given.wait, is_closed=given.action == "close")
        print("closed: " + " ".join(f"{x},{y}" for x, y in closed) if closed else "no cell is closed", flush=True)
        _print_unheard(fleet.unheard())
    return 0


def _print_unheard(unheard: Mapping[str, str]) -> None:
    for name, when in unheard.items():
        print(f"{name} is out of earshot, {when}")
