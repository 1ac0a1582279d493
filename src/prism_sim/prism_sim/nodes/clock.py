"""A simulation's clock. It advances only when every process that follows it has answered the last tick."""

import time
from collections.abc import Callable, Collection

from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from prism_common.ros import topics
from prism_common.ros.node import PrismNode
from prism_common.ros.stamps import seconds_of, set_stamp

# In real seconds.
_TIMEOUT = 10.0  # Then the clock stops waiting for a silent process. This is long enough for a restart.
_START_TIMEOUT = 30.0
_REPEAT = 0.1  # A tick is repeated, because it or an answer may be lost, and a new process has heard no tick.


class LockStepClock:
    def __init__(
        self,
        node: PrismNode,
        tick: float,
        speed: float,
        expected: Collection[str],
        on_tick: Callable[[float], None],
        is_ready: Callable[[], bool],
    ) -> None:
        """`expected` names one node in each process that the clock must wait for at the start.

        The clock also waits, with no limit, until the simulator `is_ready` for the next tick.
        """
        self._is_ready = is_ready
        self._was_ever_ready = False
        self._tick = tick
        self._period = tick / speed
        self._on_tick = on_tick
        self._ticks = 1
        self._started_at = self._ticked_at = self._published_at = time.monotonic()
        self._unheard = set(expected)
        self._answered: dict[str, int] = {}
        self._is_overdue = False
        self._message = Clock()
        self._publisher = node.create_publisher(Clock, "/clock", 1)
        node.create_subscription(Header, topics.CLOCK_ANSWERS, self._on_answer, topics.RADIO)
        node.every(self._period, self._tick_if_ready)

    @property
    def has_started(self) -> bool:
        """Until this is true, the clock runs slowly and the simulator should do nothing."""
        return (self._was_ever_ready and not self._unheard) or time.monotonic() > self._started_at + _START_TIMEOUT

    def _on_answer(self, answer: Header) -> None:
        self._unheard.discard(answer.frame_id)
        self._answered[answer.frame_id] = round(seconds_of(answer.stamp) / self._tick)
        self.tick_if_overdue()

    def tick_if_overdue(self) -> None:
        if self._is_overdue:
            self._tick_if_ready()

    def _tick_if_ready(self) -> None:
        waited = time.monotonic() - self._ticked_at
        is_ready = self._is_ready()
        self._was_ever_ready |= is_ready
        if waited < _REPEAT and not self.has_started:  # Starting processes need the processor.
            return
        lagging = [name for name, tick in self._answered.items() if tick < self._ticks]
        self._is_overdue = bool(lagging) and waited < _TIMEOUT + self._period
        self._is_overdue |= self.has_started and not is_ready
        if not self._is_overdue:
            for name in lagging:
                del self._answered[name]
            self._ticks += 1
            self._ticked_at = time.monotonic()
            now = round(self._ticks * self._tick, 9)
            self._on_tick(now)
            set_stamp(self._message.clock, now)
        if not self._is_overdue or time.monotonic() > self._published_at + _REPEAT:
            self._published_at = time.monotonic()
            self._publisher.publish(self._message)
