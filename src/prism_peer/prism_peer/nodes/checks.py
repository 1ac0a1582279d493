"""Checks that a value which reaches a peer fits the mission. This module imports no ROS, so any radio can use it."""

from functools import partial

from prism_common.model.mission import Mission
from prism_common.model.permit import Permit
from prism_common.ros.checks import check_age, check_error, check_robot
from prism_common.ros.codec import WHOLE, Checks
from prism_dispatch.nodes.checks import news_checks
from prism_peer.messages import Broadcast, Whereabouts
from prism_planner.nodes.checks import protocol_checks
from prism_station.nodes.checks import notice_checks

_MOST_POINTS = 3  # of each list in a robot's whereabouts


def peer_checks(mission: Mission) -> Checks:
    """The checks for all parts of a broadcast."""
    return {
        **protocol_checks(mission),
        **notice_checks(mission),
        **news_checks(mission),
        Broadcast: {"sender": partial(check_robot, len(mission.robots)), WHOLE: _check_broadcast},
        Whereabouts: {"error": check_error, WHOLE: _check_whereabouts},
        Permit: {"age": check_age},
    }


def _check_broadcast(broadcast: Broadcast) -> None:
    frame, news = broadcast.frame, broadcast.news
    if (frame is not None and frame.sender.robot != broadcast.sender) or (
        news is not None and news.sender != broadcast.sender
    ):
        raise ValueError("a part of it names another robot as its sender")


def _check_whereabouts(whereabouts: Whereabouts) -> None:
    if max(len(whereabouts.places), len(whereabouts.route)) > _MOST_POINTS:
        raise ValueError("its sender is in too many places")
