"""Tells a datagram that has just been sent from a replayed one, with no shared clock and no disk.

Idea: a counter alone is not enough. A receiver that has restarted, or was out of range, has not seen the counters that
are replayed to it. So each start of a radio has a random nonce and its own clock, and each datagram carries both. A
*greeting* echoes a neighbour's nonce, with a time that the neighbour's clock has surely reached (Cristian, 1989). From
one echo, the neighbour can bound the age of each later datagram of the greeter. The bound loosens because clocks drift,
and the neighbour then asks for another echo.
Guarantee: a datagram is accepted at most once, and only if it was sent at most LONGEST_DELAY ago. That holds whichever
side restarts, as long as the rates of the two clocks differ by less than `_DRIFT`.
"""

import math
import struct
from collections import defaultdict
from dataclasses import dataclass, field

from prism_common.model.alone import LONGEST_DELAY
from prism_peer.radio.datagram import MOST_PAYLOAD, Drop, DroppedError, Header, Kind

_DRIFT = 0.001  # Linux lets NTP change the rate of each clock by half of this.
_DOUBTFUL_AGE = 0.4 * LONGEST_DELAY  # from which an echo is asked for
_GREETING_PERIOD = 0.04  # seconds, at the least
_ECHO_SECONDS = 0.25  # for which an echo is repeated, as it may be lost
_ECHO = struct.Struct("!QQ?")  # a nonce, the milliseconds on its clock, and whether an echo is wanted in return
_WINDOW = 1024  # datagrams by which one may be overtaken
_MOST_STARTS = 4  # of one robot, that are remembered


@dataclass
class _Lead:
    """The least by which one clock is ahead of another."""

    seconds: float = -math.inf
    known_at: float = 0.0

    def at(self, now: float) -> float:
        return self.seconds - _DRIFT * (now - self.known_at)

    def set(self, seconds: float, now: float) -> None:
        self.seconds = seconds
        self.known_at = now


@dataclass
class _Start:
    """One start of another radio."""

    its_lead: _Lead = field(default_factory=_Lead)
    own_lead: _Lead = field(default_factory=_Lead)
    is_doubtful: bool = True
    echo_until: float = -math.inf
    echoed_at: float = -math.inf
    accepted_at: float = -math.inf
    newest: int = 0  # counter
    seen: int = 0  # Bit n stands for the counter `newest - n`.

    def take_counter(self, counter: int) -> None:
        if counter > self.newest:
            self.seen = (self.seen << min(counter - self.newest, _WINDOW)) % (1 << _WINDOW)
            self.newest = counter
        behind = self.newest - counter
        if behind >= _WINDOW or self.seen >> behind & 1:
            raise DroppedError(Drop.REPEATED)
        self.seen |= 1 << behind


class Freshness:
    """Times are seconds since this radio started."""

    def __init__(self, nonce: int) -> None:
        self._nonce = nonce
        self._starts: defaultdict[int, dict[int, _Start]] = defaultdict(dict)  # by robot and nonce
        self._greeted_at = -math.inf

    def accept(self, header: Header, payload: bytes, now: float) -> None:
        """Call it only for a datagram with a right signature. Raises DroppedError if the datagram is not fresh."""
        start, sent_at = self._start_of(header), header.milliseconds / 1000
        start.its_lead.set(max(start.its_lead.at(now), sent_at - now), now)
        lead, is_asked = start.own_lead.at(now), False
        if header.kind == Kind.GREETING:
            if len(payload) % _ECHO.size:
                raise DroppedError(Drop.MALFORMED)
            for nonce, milliseconds, asks in _ECHO.iter_unpack(payload):
                if nonce == self._nonce:
                    lead = max(lead, milliseconds / 1000 - sent_at)
                    is_asked = asks
        start.own_lead.set(min(lead, now - sent_at), now)  # No datagram comes before it is sent.
        age = now - sent_at - lead
        start.is_doubtful = age > _DOUBTFUL_AGE
        if start.is_doubtful or is_asked:
            start.echo_until = now + _ECHO_SECONDS
        if age > LONGEST_DELAY:
            raise DroppedError(Drop.LATE if age < math.inf else Drop.UNPROVEN)
        start.take_counter(header.counter)
        start.accepted_at = now

    def greeting(self, now: float) -> bytes:
        """The payload of a greeting. It is empty if no greeting is due."""
        if now - self._greeted_at < _GREETING_PERIOD:
            return b""
        owed = [pair for starts in self._starts.values() for pair in starts.items() if now <= pair[1].echo_until]
        echoes = []
        for nonce, start in sorted(owed, key=lambda pair: pair[1].echoed_at)[: MOST_PAYLOAD // _ECHO.size]:
            start.echoed_at = self._greeted_at = now
            milliseconds = min(max(0, int(1000 * (now + start.its_lead.at(now)))), 2**64 - 1)
            echoes.append(_ECHO.pack(nonce, milliseconds, start.is_doubtful))
        return b"".join(echoes)

    def _start_of(self, header: Header) -> _Start:
        """Replays of old starts are never accepted, so they cannot push out the present start."""
        starts = self._starts[header.sender]
        if header.nonce not in starts:
            if len(starts) >= _MOST_STARTS:
                del starts[min(starts, key=lambda nonce: starts[nonce].accepted_at)]
            starts[header.nonce] = _Start()
        return starts[header.nonce]
