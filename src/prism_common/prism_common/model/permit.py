"""A robot's permit to move, which runs out `alone_for` after the station gave it.

Idea: no stop can reach a robot that hears nobody. So only a permit that expires can limit how long the robot drives on.
Robots pass a permit on together with its age. The station's time identifies each permit, so a robot recognizes a permit
that has gone round a loop.
Guarantee: a robot never underestimates the age of its permit, if no broadcast is more than LONGEST_DELAY late.
"""

import math
from typing import NamedTuple

from prism_common.model.alone import LONGEST_DELAY
from prism_common.model.kernel import quick

_FRESH_SECONDS = 0.45


@quick
class Permit(NamedTuple):
    given_at: float  # on the station's clock
    age: float


class PermitKeeper:
    """Times are seconds on the robot's own clock."""

    def __init__(self, life: float) -> None:
        self._life = life
        self.given_at = -math.inf
        self._born_at = -math.inf

    def age(self, now: float) -> float:
        return now - self._born_at if now >= self._born_at else math.inf

    def left(self, now: float) -> float:
        return math.inf if self._life == math.inf else self._life - self.age(now)

    def renew(self, given_at: float, now: float) -> None:
        """Takes a permit that came straight from the station."""
        self.given_at = given_at
        self._born_at = now

    def hear(self, permit: Permit, now: float) -> None:
        """Takes a permit that another robot has passed on."""
        if permit.given_at > self.given_at and (age := permit.age + LONGEST_DELAY) < self.age(now):
            self.given_at = permit.given_at
            self._born_at = now - age

    def to_keep(self, now: float) -> tuple[float, float] | None:
        """What to save for `restore`, which must use the same clock.

        None while the station keeps renewing the permit.
        """
        return (self.given_at, self._born_at) if _FRESH_SECONDS < self.age(now) < math.inf else None

    def restore(self, given_at: float, born_at: float) -> None:
        if given_at > self.given_at:
            self.renew(given_at, born_at)

    def to_pass_on(self, now: float) -> Permit | None:
        return None if (age := self.age(now)) == math.inf else Permit(self.given_at, age)
