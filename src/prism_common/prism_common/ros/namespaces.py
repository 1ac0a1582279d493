"""A fleet's namespace, which lets several fleets share a ROS domain. It imports no ROS.

The code writes each name as it is in a fleet with no namespace, such as /prism/stop or /tb0/cmd_vel, and `PrismNode`
puts the namespace in front. Only a topic that the user wrote with a leading slash stays where it is.
"""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from prism_common.model.errors import InputError
from prism_common.model.mission import Mission, Robot

STATION = "/prism"  # the namespace of the station's nodes, inside the fleet's


def namespace_named(text: str) -> str:
    """Returns the form /lab/east, whichever slashes the user wrote at the ends. Empty for no namespace."""
    name = text.strip("/")
    if name and (len(name) > 60 or not re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9]|/[A-Za-z])*", name)):
        raise InputError(f"expected a namespace such as east or lab/east, of up to 60 characters, not {text[:100]!r}")
    return f"/{name}" if name else ""


def full_name(name: str, namespace: str, absolute: Collection[str] = ()) -> str:
    """A name with no leading slash is left for ROS to put in its node's namespace."""
    return namespace + name if name.startswith("/") and name not in absolute else name


def namespace_of(name: str) -> str:
    """The fleet's namespace, from the full name of one of its nodes or of a topic such as /east/prism/poses."""
    return "/".join(name.split("/")[:-2])


def with_full_names(mission: Mission, namespace: str) -> Mission:
    """The mission with the namespace in front of its topics, for a program that is outside that namespace."""

    def full(topic: str) -> str:
        return full_name(topic, namespace, mission.absolute_topics)

    def full_topics(robot: Robot) -> dict[str, Any]:
        return {key: full(topic) for key, topic in vars(robot).items() if key.endswith("_topic")}

    robots = tuple(replace(robot, **full_topics(robot)) for robot in mission.robots)
    return replace(mission, robots=robots, poses=replace(mission.poses, topic=full(mission.poses.topic)))
