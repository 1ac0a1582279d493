"""Keeps the tracker's notice to robots that drive without the station.

Guarantee: as soon as the station hears a robot, the station's stop is newer than every resume that this robot knows. A
stop that a robot has kept stops this station too, until it is resumed here. An earlier resume never lifts a new stop,
even if the station has lost its disk. The one exception is a station that has lost its disk and had its clock set back.
"""

from prism_common.model.notices import Notice, Rules
from prism_common.model.signals import NO_RUN


class Announcer:
    """`stamp` is on the station's clock. The counters follow that clock, so they also grow across restarts."""

    def __init__(self, stop: int, lifted: int, version: int) -> None:
        self.notice = Notice(stop, lifted)
        self._version = version
        self._is_stop_stamped = False

    @property
    def counters(self) -> tuple[int, int, int]:
        return self.notice.stop, self.notice.lifted, self._version

    @property
    def is_stopped(self) -> bool:
        return self.notice.stop > self.notice.lifted

    def set_stop(self, *, is_stopped: bool) -> None:
        notice = self.notice
        if is_stopped:
            self.notice = notice._replace(stop=max(notice.stop, notice.lifted) + 1)
            self._is_stop_stamped = False
        else:
            self.notice = notice._replace(lifted=notice.stop)

    def set_rules(self, rules: Rules, stamp: float) -> None:
        """Call it each time before the notice is sent.

        A station that has changed no rule says nothing of them, so that it does not undo what an earlier one has set.
        """
        if self.is_stopped and not self._is_stop_stamped:
            self.notice = self.notice._replace(stop=max(self.notice.stop, int(1000 * stamp)))
            self._is_stop_stamped = True
        if rules.run == NO_RUN or rules._replace(version=self.notice.rules.version) == self.notice.rules:
            return
        if self._version or rules != Rules(rules.run):
            self._version = max(self._version + 1, int(10 * stamp))
        self.notice = self.notice._replace(rules=rules._replace(version=self._version))

    def hear(self, notice: Notice) -> Rules | None:
        """Take a robot's notice. Returns the rules of an earlier station, if this station should go on from them."""
        was_stopped, own = self.is_stopped, self.notice.rules
        self.notice = self.notice.merged(notice, own.run)
        if was_stopped and not self.is_stopped:
            self.set_stop(is_stopped=True)
        if self.notice.rules.version <= own.version:
            return None
        is_new = not self._version
        self._version = self.notice.rules.version
        return self.notice.rules if is_new else None
