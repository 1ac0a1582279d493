"""Checks that an incoming notice fits the mission. Each check raises ValueError, with the cause."""

from functools import partial

from prism_common.model.mission import Mission
from prism_common.model.notices import Notice, Rules
from prism_common.ros.checks import cell_check, check_robot, check_serial
from prism_common.ros.codec import WHOLE, Checks


def notice_checks(mission: Mission) -> Checks:
    robots = len(mission.robots)
    return {
        Notice: {**dict.fromkeys(("stop", "lifted", "heard"), check_serial), WHOLE: partial(_check_notice, robots)},
        Rules: {
            **dict.fromkeys(("run", "version"), check_serial),
            "closed": cell_check(mission.grid),
            "removed": partial(check_robot, robots),
        },
    }


def _check_notice(robots: int, notice: Notice) -> None:
    if len(notice.heard) > robots:
        raise ValueError("it tells of more robots than the fleet has")
    if max((notice.lifted, *notice.heard)) > notice.stop:
        raise ValueError("it tells of a stop that has not been given")
