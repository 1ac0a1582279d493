"""The base class of PRISM's nodes. It handles parameters, the namespace, clocks, health reports and the exit."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from prism_common.model.errors import InputError
from prism_common.model.parameters import parameters_of
from prism_common.ros.exit_status import BAD_INPUT
from prism_common.ros.namespaces import full_name, namespace_of
from prism_common.ros.settings import SETTINGS, Setting
from prism_common.ros.sim_timer import SimTimer
from prism_common.ros.stamps import seconds_of

_Tuning = TypeVar("_Tuning", bound=Any)
_HEALTH_PERIOD = 1.0
_REMINDER_SECONDS = 10.0
_SIM_START_SECONDS = 15.0  # on its clock, in which the sim backend starts and troubles are not logged
_READ_ONCE = "It is read only at the start: put it in the file of --parameters or parameters:=, and start again."


class PrismNode(Node):  # type: ignore[misc]
    """`namespace` is a robot's or the station's, such as /tb0 or /east/prism. Its parent is the fleet's namespace."""

    exit_status: int | None = None  # Set it to end the process.
    failure: InputError | None = None  # the error that a callback raised; the process ends with it
    is_orphaned = False  # Its process is ending because its supervisor was killed.
    may_linger = False  # Only a process that moves nothing may go on for a moment once it is told to end.

    def __init__(self, name: str, namespace: str, context: Any = None) -> None:
        self.fleet_namespace = namespace_of(f"{namespace}/{name}")
        self.absolute_topics = {"/parameter_events"}  # those that stay outside the fleet's namespace
        # A node's own remapping overrides that of the process, which would give all its nodes one namespace.
        super().__init__(name, context=context, cli_args=["--ros-args", "--remap", f"__ns:={namespace}"])
        self.add_on_set_parameters_callback(self._keep_clock)
        self.uses_sim_time = bool(self.get_parameter("use_sim_time").value)
        self.is_in_lock_step: bool = self.setting("lock_step", False)
        self._complained: dict[str, tuple[str, float]] = {}
        self._warned_at: dict[str, float] = {}
        self._reported_at = -1.0  # on the ROS clock
        self._sim_timers: list[SimTimer] = []

    def setting(self, name: str, default: Any) -> Any:
        """Declare one of SETTINGS as a parameter, and return its value."""
        return self._declare(name, default, SETTINGS[name])

    def topic_setting(self, name: str, default: Any) -> Any:
        """A setting that has a topic or a list of them. As anywhere in ROS, a leading slash makes one absolute."""
        value = self.setting(name, default)
        self.absolute_topics.update([value] if isinstance(value, str) else value)
        return value

    def tuning(self, defaults: _Tuning) -> _Tuning:
        """Declare each field of a dataclass as a parameter."""
        values = {
            name: self._declare(
                name, p.value, Setting(p.description, None if isinstance(p.value, bool) else (p.least, p.most))
            )
            for name, p in parameters_of(defaults).items()
        }
        return replace(defaults, **values)

    def full_name(self, name: str) -> str:
        """The full name of a topic or service of this fleet. The methods below apply it, also to /clock and /tf."""
        return full_name(name, self.fleet_namespace, self.absolute_topics)

    def create_publisher(self, msg_type: Any, topic: str, *args: Any, **options: Any) -> Any:
        return super().create_publisher(msg_type, self.full_name(topic), *args, **options)

    def create_subscription(self, msg_type: Any, topic: str, callback: Any, *args: Any, **options: Any) -> Any:
        def on_message(message: Any) -> None:
            self.run_callback(callback, message)

        return super().create_subscription(msg_type, self.full_name(topic), on_message, *args, **options)

    def create_service(self, srv_type: Any, srv_name: str, callback: Any, **options: Any) -> Any:
        def on_request(request: Any, response: Any) -> Any:
            response = self.run_callback(callback, request, response)
            if self.failure is not None:  # It may be half filled in, and must not say that the request was accepted.
                response = srv_type.Response()
                if hasattr(response, "reason"):
                    response.reason = str(self.failure)
            return response

        return super().create_service(srv_type, self.full_name(srv_name), on_request, **options)

    def create_client(self, srv_type: Any, srv_name: str, *args: Any, **options: Any) -> Any:
        return super().create_client(srv_type, self.full_name(srv_name), *args, **options)

    def count_publishers(self, topic_name: str) -> Any:
        return super().count_publishers(self.full_name(topic_name))

    def count_subscribers(self, topic_name: str) -> Any:
        return super().count_subscribers(self.full_name(topic_name))

    def get_publishers_info_by_topic(self, topic_name: str) -> Any:
        return super().get_publishers_info_by_topic(self.full_name(topic_name))

    def get_subscriptions_info_by_topic(self, topic_name: str) -> Any:
        return super().get_subscriptions_info_by_topic(self.full_name(topic_name))

    def seconds(self) -> float:
        """The ROS clock, for stamps."""
        return float(self.get_clock().now().nanoseconds) * 1e-9

    def steady_seconds(self) -> float:
        """The clock for durations. A robot's wall clock may be set at any moment, so it cannot be used."""
        return self.seconds() if self.uses_sim_time else time.monotonic()

    def received_at(self, stamp: Any) -> float:
        """The steady time for a message that has just come. In simulation it may have overtaken the clock."""
        now = self.steady_seconds()
        return seconds_of(stamp) if self.uses_sim_time and 0 < seconds_of(stamp) - now < 0.2 else now

    def subscribe_checked(self, kind: Any, topic: str, callback: Callable[[Any], None], qos: Any) -> None:
        self.create_subscription(kind, topic, self.checked(topic, callback), qos)

    def checked(self, topic: str, callback: Callable[[Any], None]) -> Callable[[Any], None]:
        """The callback raises ValueError, with the cause, for a message that is to be dropped with a warning."""

        def on_message(message: Any) -> None:
            try:
                callback(message)
            except InputError:  # It is about a file, such as a journal that cannot be written, and ends the process.
                raise
            except ValueError as error:
                if time.monotonic() > self._warned_at.get(topic, -math.inf) + _REMINDER_SECONDS:
                    self._warned_at[topic] = time.monotonic()
                    self.get_logger().warning(f"dropped a message on {topic}: {error}")

        return on_message

    def every(self, period: float, callback: Callable[[], None], *, real_time: bool = False) -> None:
        def on_time() -> None:
            self.run_callback(callback)

        if real_time or not self.uses_sim_time:
            self.create_timer(period, on_time, clock=Clock(clock_type=ClockType.STEADY_TIME))
        else:
            self._sim_timers.append(SimTimer(self.get_clock(), period, on_time))

    def watch_health(
        self, troubles: Callable[[], Mapping[str, str | None]], counts: Callable[[], Mapping[str, int]] = dict
    ) -> None:
        """Publish each subject's trouble, or None, on /diagnostics with the `counts`, and log a trouble that lasts."""
        publisher = self.create_publisher(DiagnosticArray, "/diagnostics", 10)

        def report() -> None:
            message = DiagnosticArray()
            message.header.stamp = self.get_clock().now().to_msg()
            clock_trouble = self._why_clock_stands()
            values = [KeyValue(key=name, value=str(count)) for name, count in counts().items()]
            for subject, own_trouble in troubles().items():
                trouble = "; ".join(filter(None, (clock_trouble, own_trouble))) or None
                level = DiagnosticStatus.OK if trouble is None else DiagnosticStatus.WARN
                message.status.append(
                    DiagnosticStatus(level=level, name=subject, message=trouble or "ok", values=values)
                )
                is_starting = self.is_in_lock_step and self._reported_at < _SIM_START_SECONDS
                self._complain(subject, clock_trouble if is_starting else trouble)
            publisher.publish(message)

        self.every(_HEALTH_PERIOD, report, real_time=True)

    def is_lingering(self) -> bool:
        """Whether the node needs more time before the process ends. It is asked only if all nodes may linger."""
        return False

    def close(self) -> None:
        """Called on every way out, while the node can still publish."""

    def run_callback(self, callback: Callable[..., Any], *arguments: Any) -> Any:
        """The events executor would log a traceback for an InputError. After one, no callback runs any more."""
        if self.failure is None:
            try:
                return callback(*arguments)
            except InputError as error:
                self.failure = error
                self.exit_status = BAD_INPUT
        return None

    def _why_clock_stands(self) -> str | None:
        """A timer on simulation time could not report this, since it would stand still too."""
        before, self._reported_at = self._reported_at, self.seconds()
        if not self.uses_sim_time or self._reported_at != before:
            return None
        clock = self.full_name("/clock")
        return f"waiting for {clock} to advance" + (
            "" if self.count_publishers("/clock") else ", which nothing publishes"
        )

    def _declare(self, name: str, default: Any, setting: Setting) -> Any:
        """The parameter is read-only, so that `ros2 param set` is refused and does not seem to work."""
        given = self._parameter_overrides.get(name)  # rclpy would refuse `1` for a float, with a traceback.
        value = default if given is None else given.value
        if isinstance(default, float) and type(value) is int:
            value = float(value)
        if _kind(value) != _kind(default):
            raise InputError(f"{name}: expected a value like {default!r}, not {value!r}", self._place())
        descriptor = ParameterDescriptor(description=setting.description, read_only=True)
        descriptor.additional_constraints = _READ_ONCE
        if setting.limits is not None:
            least, most = setting.limits
            if not least <= value <= most:
                raise InputError(f"{name}: must be from {least:g} to {most:g}, not {value:g}", self._place())
            if isinstance(value, float):
                descriptor.floating_point_range = [FloatingPointRange(from_value=float(least), to_value=float(most))]
            else:
                descriptor.integer_range = [IntegerRange(from_value=int(least), to_value=int(most))]
        return self.declare_parameter(name, value, descriptor, ignore_override=True).value

    def _keep_clock(self, parameters: list[Any]) -> Any:
        """rclpy declares use_sim_time, and would change the clock under timers that are running."""
        is_changed = any(p.name == "use_sim_time" and p.value != self.uses_sim_time for p in parameters)
        return SetParametersResult(successful=not is_changed, reason="the backend decides the clock" * is_changed)

    def _place(self) -> str:
        return f"{self.get_namespace()}/{self.get_name()}"

    def _complain(self, subject: str, trouble: str | None) -> None:
        """Logs a trouble from its third report on.

        So nothing is logged while the nodes are still finding each other.
        """
        now = time.monotonic()
        known = self._complained.get(subject)
        if trouble is None:
            self._complained.pop(subject, None)
        elif known is None or known[0] != trouble:
            self._complained[subject] = trouble, now + 2.5 * _HEALTH_PERIOD
        elif now >= known[1]:
            self._complained[subject] = trouble, now + _REMINDER_SECONDS
            self.get_logger().warning(f"{subject}: {trouble}")


def _kind(value: Any) -> object:
    return [*{type(item) for item in value}] if isinstance(value, list) else type(value)
