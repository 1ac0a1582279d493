"""Checks that incoming news fits the mission. Each check raises ValueError, with the cause."""

from functools import partial

from prism_common.model.mission import Mission
from prism_common.model.signals import NO_RUN
from prism_common.model.task_record import STATION
from prism_common.ros.checks import cell_check, check_age, check_robot, check_serial
from prism_common.ros.codec import WHOLE, Checks
from prism_dispatch.alone.news import Batch, News, PeerState, Receipt, Reservation


def news_checks(mission: Mission) -> Checks:
    robot, cell = partial(check_robot, len(mission.robots)), cell_check(mission.grid)

    def machine(number: int) -> int:
        return number if number == STATION.robot else robot(number)

    return {
        News: {
            "sender": machine,
            **dict.fromkeys(("session", "run", "pauses"), check_serial),
            "run_time": check_age,
            "paused": robot,
            WHOLE: _check_news,
        },
        PeerState: {
            "robot": robot,
            "age": check_age,
            **dict.fromkeys(("cell", "charger", "anchor"), cell),
            WHOLE: _check_state,
        },
        Reservation: {"cell": cell},
        Batch: {WHOLE: _check_batch},
        Receipt: {"machine": machine},
    }


def _check_news(news: News) -> None:
    if news.run == NO_RUN:
        raise ValueError("it names no run")


def _check_state(state: PeerState) -> None:
    check_serial(state.owner.disk)
    if (state.owner.robot, state.owner.is_peer) != (state.robot, True):
        raise ValueError("a robot's state names another as the owner of its work")
    if state.status is None:
        return
    tasks = state.status.tasks
    if tasks.entries:
        raise ValueError("a robot's state has tasks, which only a batch may have")
    # Peers pass a state on unread. So refuse it here, or the station would refuse all the news that carries it.
    if tasks.owner is not None and tasks.owner.robot != state.robot:
        raise ValueError("a robot's state has the status of another robot")


def _check_batch(batch: Batch) -> None:
    if batch.since > batch.until:
        raise ValueError("its batch ends before it begins")
