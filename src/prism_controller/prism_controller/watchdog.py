"""Says when a base needs a zero because its commands have stopped. A TurtleBot3 would keep its last velocity."""

import math
from dataclasses import dataclass

from prism_common.model.parameters import parameter


@dataclass(frozen=True)
class WatchdogParams:
    timeout: float = parameter(0.25, "s without a command, after which it sends zero; twice this on the station")


class Watchdog:
    def __init__(
        self, bases: int, params: WatchdogParams, now: float, *, is_remote: bool = False, is_alone: bool = False
    ) -> None:
        """A watchdog on the station hears the commands over Wi-Fi, so it waits longer.

        A robot that drives without the station may be healthy but out of range. So with `is_alone`, the station's
        watchdog stops a base only if it has heard that base's odometry for the whole time that the commands were
        missing.
        """
        self.timeout = params.timeout * (2 if is_remote else 1)
        self._heard_at = [now] * bases
        self._base_heard_at = [-math.inf] * bases if is_remote and is_alone else None

    def hear(self, robot: int, now: float) -> None:
        self._heard_at[robot] = now

    def hear_base(self, robot: int, now: float) -> None:
        if self._base_heard_at is not None:
            if not 0 <= now - self._base_heard_at[robot] <= self.timeout / 2:  # The link was down too.
                self._heard_at[robot] = now
            self._base_heard_at[robot] = now

    def take_overdue(self, now: float) -> list[int]:
        """The bases that need a zero now. A base is returned again after each timeout, since a zero may be lost."""
        overdue = [base for base, heard_at in enumerate(self._heard_at) if not 0 <= now - heard_at <= self.timeout]
        if overdue and (base_heard_at := self._base_heard_at) is not None:
            overdue = [base for base in overdue if abs(now - base_heard_at[base]) <= self.timeout / 4]
        for base in overdue:
            self._heard_at[base] = now
        return overdue
