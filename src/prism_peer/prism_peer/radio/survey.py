"""Measures the links between robots, for `prism doctor`. It does no I/O.

Idea: each robot sends probes as often as a peer sends its whereabouts, through the same signatures and greetings. Gaps
in a sender's counter show the loss. Each probe says what its sender hears, so one robot can show links in both
directions. A running peer ignores probes, and its own datagrams are measured as well.
"""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from prism_common.model.mission import Mission
from prism_common.ros.codec import Checks
from prism_peer.radio.datagram import Drop, Header, Kind
from prism_peer.radio.link import Link
from prism_peer.radio.packing import Unpacker, pack

PROBE_PERIOD = 0.2  # seconds
_PADDING = hashlib.shake_256().digest(600)  # It does not compress. A long datagram is lost more often than a short one.
_MOST_TOLD = 25  # links in one probe
_MOST_ADDRESSES = 5


class Reception(NamedTuple):
    """How well one robot hears another."""

    sender: int
    received: int
    lost: int  # or late
    longest_silence: float


class Probe(NamedTuple):
    seconds_left: float  # of its sender's survey
    receptions: tuple[Reception, ...]
    padding: bytes = _PADDING


@dataclass
class _Heard:
    last: Header
    at: float
    ends_at: float = math.inf
    received: int = 1
    sent: int = 1
    longest_silence: float = 0.0


class Survey:
    def __init__(self, mission: Mission, robot: int, link: Link, ends_at: float) -> None:
        self.link = link
        self.addresses: defaultdict[Drop, set[str]] = defaultdict(set)  # from which dropped datagrams claim to be
        self._robot = robot
        self._ends_at = ends_at
        self._probed_at = -math.inf
        self._heard: dict[int, _Heard] = {}
        self._told: dict[int, tuple[Reception, ...]] = {}
        checks: Checks = {Reception: {"sender": mission.robot_ids.index}}
        self._probes = Unpacker(Probe, checks, {})

    def to_send(self, now: float) -> Iterator[bytes]:
        if (greeting := self.link.greeting(now)) is not None:
            yield greeting
        if now - self._probed_at >= PROBE_PERIOD:
            self._probed_at = now
            worst = sorted(self._own_receptions(now), key=lambda own: -own.longest_silence)[:_MOST_TOLD]
            yield self.link.wrap(Kind.PROBE, pack(Probe(self._ends_at - now, tuple(worst))), now)

    def receive(self, datagram: bytes, address: str, now: float) -> None:
        before = self.link.dropped.copy()
        if (opened := self.link.unwrap(datagram, now)) is not None:
            self._hear(*opened, now)
        for why in self.link.dropped - before:
            if len(self.addresses[why]) < _MOST_ADDRESSES:
                self.addresses[why].add(address)

    def receptions(self, now: float) -> dict[int, tuple[Reception, ...]]:
        """By listener, with this robot first."""
        return {self._robot: tuple(self._own_receptions(now))} | dict(sorted(self._told.items()))

    def _hear(self, header: Header, payload: bytes, now: float) -> None:
        heard = self._heard.get(header.sender)
        if heard is None or heard.last.nonce != header.nonce:
            heard = self._heard[header.sender] = _Heard(header, now)
        else:
            heard.received += 1
            heard.sent += max(0, header.counter - heard.last.counter)
            heard.longest_silence = max(heard.longest_silence, now - heard.at)
            heard.last = max(heard.last, header, key=lambda own: own.counter)
            heard.at = now
        if header.kind == Kind.PROBE:
            try:
                probe = self._probes.unpack(payload)
            except ValueError:
                self.link.drop(Drop.MALFORMED, now)
                return
            heard.ends_at = now + probe.seconds_left
            self._told[header.sender] = probe.receptions

    def _own_receptions(self, now: float) -> Iterator[Reception]:
        """A robot that has ended its survey is not silent."""
        for sender, heard in sorted(self._heard.items()):
            silence = max(heard.longest_silence, min(now, heard.ends_at) - heard.at)
            yield Reception(sender, heard.received, max(0, heard.sent - heard.received), silence)
