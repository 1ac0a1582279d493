"""A timer on simulation time, in place of rclpy's.

rclpy's events executor calls a due timer once for each /clock message that is in its queue, and puts the next call off
by a period each time. So after a backlog of 40 messages the timer is silent for 40 periods.
Guarantee: one call at the first /clock message of each period, whatever came before. It depends on no executor.
"""

from collections.abc import Callable
from typing import Any

from rclpy.clock import JumpThreshold
from rclpy.duration import Duration


class SimTimer:
    """The timer runs for as long as a reference to it is kept."""

    def __init__(self, clock: Any, period: float, callback: Callable[[], None]) -> None:
        self._clock = clock
        self._nanoseconds = max(1, round(period * 1e9))
        self._callback = callback
        self._periods = clock.now().nanoseconds // self._nanoseconds
        any_change = JumpThreshold(min_forward=Duration(nanoseconds=1), min_backward=Duration(nanoseconds=-1))
        self._handle = clock.create_jump_callback(any_change, post_callback=self._on_time)

    def _on_time(self, _: Any) -> None:
        before, self._periods = self._periods, self._clock.now().nanoseconds // self._nanoseconds
        if self._periods > before:
            self._callback()
