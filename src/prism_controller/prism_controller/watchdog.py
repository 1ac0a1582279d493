"""Says when a base needs a zero because its commands have stopped. A TurtleBot3 would keep its last velocity."""

from dataclasses import dataclass

from prism_common.model.parameters import parameter


@dataclass(frozen=True)
class WatchdogParams:
    timeout: float = parameter(0.25, "s without a command, after which it sends zero; twice this on the station")


class Watchdog:
    def __init__(self, bases: int, params: WatchdogParams, now: float, *, is_remote: bool = False) -> None:
        """One on the station hears the commands over Wi-Fi, and so waits longer."""
        self.timeout = params.timeout * (2 if is_remote else 1)
        self._heard_at = [now] * bases

    def hear(self, robot: int, now: float) -> None:
        self._heard_at[robot] = now

    def take_overdue(self, now: float) -> list[int]:
        """The bases to send zero to. Each is given again after the timeout, as a zero may be lost."""
        overdue = [base for base, heard_at in enumerate(self._heard_at) if not 0 <= now - heard_at <= self.timeout]
        for base in overdue:
            self._heard_at[base] = now
        return overdue
