"""What the tracker tells every robot, in a form that robots can pass on to each other.

Idea: each part of a notice only grows, so two copies are merged by taking the greater of each part. Stops are numbered,
and a resume names the newest stop that it lifts.
Guarantee: only a resume that was given after a stop can lift it, even if messages are lost, repeated or late.
"""

from typing import NamedTuple

from prism_common.model.kernel import quick
from prism_common.model.signals import NO_RUN, EmergencyStop, NearBodies


@quick
class Rules(NamedTuple):
    """The rules of one run. Only the tracker changes them."""

    run: int = NO_RUN
    version: int = 0
    is_halted: bool = False  # The station has not begun the run, or has ended it.
    resumes: int = 0  # changes at each /prism/resume
    closed: frozenset[int] = frozenset()  # the cells that an operator has closed
    removed: frozenset[int] = frozenset()  # the robots that are off the floor


@quick
class Notice(NamedTuple):
    stop: int = 0  # the number of the newest stop
    lifted: int = 0  # the number of the newest stop that has been lifted
    heard: tuple[int, ...] = ()  # for each robot, the number of the newest stop that it has saved
    rules: Rules = Rules()

    @property
    def emergency_stop(self) -> EmergencyStop:
        if self.stop > self.lifted:
            return EmergencyStop.STOPPED
        return EmergencyStop.RESUMED if self.lifted else EmergencyStop.UNSET

    def has_heard_stop(self, robot: int) -> bool:
        return robot < len(self.heard) and self.heard[robot] >= self.stop

    def merged(self, other: "Notice", run: int) -> "Notice":
        """A stop counts whichever run it comes from. Rules count only if they belong to `run`."""
        if other == self and self.rules.run == run:
            return self
        rules = [own for own in (self.rules, other.rules) if own.run == run]
        longer, shorter = sorted((self.heard, other.heard), key=len, reverse=True)
        return Notice(
            max(self.stop, other.stop),
            max(self.lifted, other.lifted),
            (*map(max, longer, shorter), *longer[len(shorter) :]),
            max(rules, key=lambda own: own.version, default=Rules(run)),
        )


class TrackerWord(NamedTuple):
    """A message from the tracker to one robot that may drive alone. Each message renews that robot's permit."""

    notice: Notice
    near: NearBodies  # Its time identifies the permit.
