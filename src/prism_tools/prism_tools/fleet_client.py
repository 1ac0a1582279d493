"""Talks to a running fleet. Import it only after `enter_ros`."""

import contextlib
import os
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import rclpy
from prism_msgs import msg, srv
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from prism_common.formats.floor_json import floor_from_json
from prism_common.formats.mission_places import far_stop_warning
from prism_common.formats.mission_tasks import ListedTask, check_repeat, read_task
from prism_common.formats.places import locate
from prism_common.formats.yaml_fields import checked_label, from_data
from prism_common.model.errors import InputError, warn
from prism_common.model.floor import Floor
from prism_common.model.mission import STEP_SECONDS
from prism_common.ros import topics
from prism_common.ros.live_follower import LiveFollower
from prism_common.ros.mission_follower import SHORT_LIST
from prism_common.ros.namespaces import STATION
from prism_common.ros.node import PrismNode
from prism_common.ros.stops import stop_fields
from prism_tools.earshot import ages_in, unheard
from prism_tools.terminal import NoAnswerError

_CHANGES_SECONDS = 1.0  # The wait for changes is short, since there may be none.
_AGES_SECONDS = 1.0  # The wait for LastHeard is short, since the dispatcher may be down.


class ClosedCells(NamedTuple):
    cells: list[tuple[int, int]]  # all that are closed now
    warning: str  # if the station could not save the change


class Client(PrismNode):
    def __init__(self, context: Any, namespace: str) -> None:
        super().__init__(f"command_{uuid.uuid4().hex[:8]}", namespace + STATION, context)
        self.spinner = SingleThreadedExecutor(context=context)
        self.spinner.add_node(self)
        self._floor: Floor | None = None
        self._service_clients: dict[str, Any] = {}
        self._is_spun_elsewhere = False
        self._unanswered: dict[str, str] = {}  # the request id of each submission that may or may not have arrived

    @contextlib.contextmanager
    def spinning(self) -> Iterator[None]:
        """Spin in a thread of its own, so that several other threads can use the client at once."""
        is_over = threading.Event()

        def spin() -> None:
            while not is_over.is_set():
                self.spinner.spin_once(timeout_sec=0.1)

        self._is_spun_elsewhere = True
        thread = threading.Thread(target=spin, daemon=True)
        thread.start()
        try:
            yield
        finally:
            is_over.set()
            thread.join()
            self._is_spun_elsewhere = False

    def follow_mission(self) -> LiveFollower:
        """Return a follower that is kept up to date while this client spins."""
        follower = LiveFollower()
        for topic, kind in topics.OF_MISSION.items():
            self.create_subscription(getattr(msg, kind), topic, partial(follower.take, kind), topics.LATCHED)
        self.create_subscription(msg.MissionChanges, topics.BEFORE_START, follower.take_before_start, topics.LATCHED)
        return follower

    def await_mission(self, follower: LiveFollower, seconds: float) -> None:
        """Wait until the follower has the present state.

        With a long list of tasks, changes come on a topic of their own.
        """
        if follower.state is None:
            self.await_answer(lambda: follower.state, topics.MISSION, seconds)
            self.spin_until(lambda: follower.has_terms, _CHANGES_SECONDS)
            if len(follower.tasks) > SHORT_LIST and not follower.is_starting:
                self.spin_until(lambda: follower.has_changes, _CHANGES_SECONDS)
        self.catch_up()

    def service(self, kind: Any, name: str) -> Any:
        if name not in self._service_clients:
            self._service_clients[name] = self.create_client(kind, name)
        return self._service_clients[name]

    def spin_until(self, condition: Callable[[], object], seconds: float) -> bool:
        deadline = time.monotonic() + seconds
        while not condition() and time.monotonic() < deadline:
            if self._is_spun_elsewhere:
                time.sleep(0.005)
            else:
                self.spinner.spin_once(timeout_sec=0.02)
        return bool(condition())

    def catch_up(self) -> None:
        """Take what has arrived since the last spin."""
        self.spin_until(lambda: False, 0.02)

    def await_answer(self, condition: Callable[[], object], name: str, seconds: float) -> None:
        if not self.spin_until(condition, seconds):
            raise _no_answer(self.full_name(name), seconds)

    def call(self, kind: Any, service: str, request: Any, seconds: float) -> Any:
        """Call a service. The request is sent again each second, so it must be safe to repeat."""
        client = self.service(kind, service)
        deadline = time.monotonic() + seconds
        futures = []
        try:
            while self.spin_until(client.service_is_ready, deadline - time.monotonic()) and time.monotonic() < deadline:
                futures.append(client.call_async(request))
                if self.spin_until(lambda: any(future.done() for future in futures), 1.0):
                    return next(future.result() for future in futures if future.done())
        finally:
            for future in futures:
                client.remove_pending_request(future)
        raise _no_answer(self.full_name(service), seconds)

    def latest(self, kind: Any, topic: str, qos: Any, seconds: float) -> Any:
        messages: list[Any] = []
        self.create_subscription(kind, topic, messages.append, qos)
        self.await_answer(lambda: messages, topic, seconds)
        return messages[-1]

    def unheard(self) -> dict[str, str]:
        """When each robot that is out of earshot was last heard, in words."""
        messages: list[Any] = []
        self.create_subscription(msg.LastHeard, topics.LAST_HEARD, messages.append, topics.LATCHED)
        self.spin_until(lambda: messages, _AGES_SECONDS)
        return unheard(ages_in(messages[-1] if messages else None))

    def floor(self, seconds: float) -> Floor:
        if self._floor is None:
            self._floor = floor_from_json(self.latest(String, topics.FLOOR, topics.LATCHED, seconds).data, topics.FLOOR)
        return self._floor

    def ask(self, kind: Any, service: str, seconds: float, **fields: Any) -> Any:
        """Call a service that may refuse.

        A refusal raises InputError, and so does a value that the request cannot hold.
        """
        checked = {key: _FIELD_CHECKS[key](value) if key in _FIELD_CHECKS else value for key, value in fields.items()}
        response = self.call(kind, service, kind.Request(**checked), seconds)
        if not response.accepted:
            raise InputError(response.reason)
        return response

    def submit(
        self, keys: Mapping[str, Any], seconds: float, floor: Floor | None = None, *, request_id: str = "", **texts: str
    ) -> int:
        """Add a task, and return its id.

        `keys` are a task's keys in a mission file, and `texts` has its robot and name. A deadline counts from now.
        `after` takes only ids. Repeats get the ids that follow. Without a `request_id`, a task that got no answer
        before is sent with its earlier request id, so it is added only once.
        """
        floor = floor or self.floor(seconds)
        for end in ("start", "goal"):
            if isinstance(keys[end], str):
                locate(keys[end], floor)  # Its error needs no key before it.
        listed = read_task(from_data(keys), floor)
        if warning := far_stop_warning(from_data(keys), floor):
            warn(warning)
        stops = [msg.Stop(**fields) for fields in stop_fields(listed.task, floor.grid)]
        terms = _terms(listed, texts.pop("robot", ""))
        content = repr((listed.task, terms, texts, request_id))
        request_id = request_id or self._unanswered.pop(content, "") or uuid.uuid4().hex
        fields = {"stops": stops, "priority": listed.task.priority, "request_id": request_id, **terms, **texts}
        is_plain = "robot" in terms
        kind, service = (srv.SubmitTask, topics.SUBMIT_TASK) if is_plain else (srv.ScheduleTask, topics.SCHEDULE_TASK)
        try:
            return int(self.ask(kind, service, seconds, **fields).id)
        except NoAnswerError as error:
            self._unanswered[content] = request_id
            advice = f"The task may have been added. To add it only once, try again with the request id {request_id!r}"
            raise NoAnswerError(f"{error} {advice}") from None

    def cancel(self, task: int, seconds: float) -> str:
        """Return "" if the task is cancelled, or a text if its robot has not heard yet.

        Raises InputError if it is too late.
        """
        return str(self.ask(srv.CancelTask, topics.CANCEL_TASK, seconds, id=task).reason)

    def cell_of(self, place: str, seconds: float) -> list[int]:
        """The column and row of a place on the fleet's floor. The place is a cell, metres or a name."""
        floor = self.floor(seconds)
        return list(floor.grid.xy(locate(place, floor)))

    def change_cells(self, cells: Iterable[Sequence[int]], seconds: float, *, is_closed: bool) -> ClosedCells:
        """Close or open the cells."""
        service = topics.CLOSE if is_closed else topics.OPEN
        parts = [part for cell in cells for part in cell]
        response = self.ask(srv.ChangeCells, service, seconds, cells=parts)
        warning = response.reason and f"a station that is started again will not know of this: {response.reason}"
        return ClosedCells(list(zip(response.closed[::2], response.closed[1::2], strict=True)), warning)

    def change_places(self, places: Iterable[str], seconds: float, *, is_closed: bool) -> list[tuple[int, int]]:
        """As `change_cells`, with the warning on the terminal. Returns all the cells that are closed now."""
        closed = self.change_cells([self.cell_of(place, seconds) for place in places], seconds, is_closed=is_closed)
        if closed.warning:
            warn(closed.warning)
        return closed.cells


def _terms(listed: ListedTask, robot: str) -> dict[str, Any]:
    """The fields of a ScheduleTask request.

    A task that needs none of them gets only `robot`, for SubmitTask. Fleets of every version serve SubmitTask.
    """
    repeat = check_repeat(listed)
    deadline = listed.task.deadline
    robots = [name.label() for name in listed.robots] or ([checked_label("robot", robot)] if robot else [])
    terms: dict[str, Any] = {
        "model": "" if listed.model is None else listed.model.label(),
        "deadline": [] if deadline is None else [deadline * STEP_SECONDS],
        "after": [other.whole_number(least=0) for other in listed.after],
    }
    if not any(terms.values()) and len(robots) <= 1 and repeat.times == 1:
        return {"robot": "".join(robots)}
    return terms | {"robots": robots, "every": repeat.every * STEP_SECONDS, "times": repeat.times}


def _task_id(task: Any) -> int:
    if isinstance(task, bool) or not isinstance(task, Integral) or not 0 <= int(task) < 2**32:
        raise InputError(f"there is no task {task!r:.100}")
    return int(task)


# For each field of a request that a user fills in.
_FIELD_CHECKS: dict[str, Callable[[Any], object]] = {
    "id": _task_id,
    **{key: partial(checked_label, key) for key in ("robot", "name", "request_id")},
}


def _no_answer(name: str, seconds: float) -> NoAnswerError:
    domain = os.environ.get("ROS_DOMAIN_ID") or 0
    return NoAnswerError(f"no answer from {name} in {seconds:g} s: is a fleet running with ROS_DOMAIN_ID={domain}?")


@contextlib.contextmanager
def connected(namespace: str = "") -> Iterator[Client]:
    """A client with its own ROS context, which leaves signals and the rest of the program alone."""
    with contextlib.ExitStack() as closing:
        context = rclpy.Context()
        # No log file, so that a fleet can be stopped from a machine whose disk is full.
        options = ["--ros-args", "--disable-external-lib-logs"]
        rclpy.init(args=options, context=context, signal_handler_options=SignalHandlerOptions.NO)
        closing.callback(context.try_shutdown)
        yield closing.enter_context(node_in(context, namespace))


@contextlib.contextmanager
def node_in(context: Any, namespace: str) -> Iterator[Client]:
    with contextlib.ExitStack() as closing:
        client = Client(context, namespace)
        closing.callback(client.destroy_node)
        closing.callback(client.spinner.shutdown)
        yield client
