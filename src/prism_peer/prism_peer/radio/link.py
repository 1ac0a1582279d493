"""One robot's end of the radio: it signs what it sends, and drops and counts what is foreign, old, cut or forged."""

import math
from collections import Counter

from prism_common.model.mission import Mission
from prism_common.model.signals import NO_RUN
from prism_peer.radio.datagram import Drop, DroppedError, Header, Kind, map_name, seal, unseal
from prism_peer.radio.freshness import Freshness

# The drops that a healthy fleet never has: what each means, and what to do.
FAULTS = {
    Drop.WRONG_SIGNATURE: ("datagrams come with a wrong signature", "give each robot a copy of the same key file"),
    Drop.WRONG_SIZE: ("datagrams come that are not PRISM's", "give the fleet a port that nothing else uses"),
    Drop.OTHER_VERSION: ("a robot has another version of PRISM", "install one version on all robots"),
    Drop.OTHER_MAP: ("a robot has another map or list of robots", "give each robot the same mission and map"),
    Drop.SAME_NAME: ("another program has this robot's name on the radio", "run each robot's nodes only once"),
    Drop.MALFORMED: ("signed datagrams do not fit the mission", "give each robot the same mission and version"),
}


class Link:
    """Times are seconds on a clock that is never set."""

    def __init__(self, mission: Mission, robot: int, key: bytes, version: bytes, nonce: int, now: float) -> None:
        """`nonce` is 64 random bits, drawn anew for each Link."""
        self.run = NO_RUN  # that its datagrams name
        self.dropped: Counter[Drop] = Counter()
        self.dropped_at = dict.fromkeys(Drop, -math.inf)
        self.greeted: set[int] = set()  # the robots from which anything has come, though perhaps old
        self._robots = len(mission.robots)
        self._key = key
        self._own = Header(version[:4], map_name(mission), NO_RUN, robot, nonce, 0, 0, Kind.PIECE)
        self._started_at = now
        self._counter = 0
        self._freshness = Freshness(nonce)

    def wrap(self, kind: Kind, payload: bytes, now: float) -> bytes:
        self._counter += 1
        milliseconds = int(1000 * (now - self._started_at))
        header = self._own._replace(run=self.run, counter=self._counter, milliseconds=milliseconds, kind=kind)
        return seal(self._key, header, payload)

    def greeting(self, now: float) -> bytes | None:
        """The greeting to send, if one is due. Call it each time after unwrapping all datagrams that have come."""
        payload = self._freshness.greeting(now - self._started_at)
        return self.wrap(Kind.GREETING, payload, now) if payload else None

    def unwrap(self, datagram: bytes, now: float) -> tuple[Header, bytes] | None:
        """None for a dropped datagram, and for this link's own.

        A datagram of another run is returned, because the peer must hear of that run.
        """
        try:
            header, payload = unseal(self._key, datagram)
            if header.nonce == self._own.nonce:
                return None
            self._check(header, payload, now)
        except DroppedError as error:
            self.drop(error.why, now)
            return None
        return header, payload

    def drop(self, why: Drop, now: float) -> None:
        self.dropped[why] += 1
        self.dropped_at[why] = now

    def _check(self, header: Header, payload: bytes, now: float) -> None:
        if header.version != self._own.version:
            raise DroppedError(Drop.OTHER_VERSION)
        if header.map != self._own.map:
            raise DroppedError(Drop.OTHER_MAP)
        if header.sender >= self._robots or header.kind > max(Kind):
            raise DroppedError(Drop.MALFORMED)
        self.greeted.add(header.sender)
        self._freshness.accept(header, payload, now - self._started_at)
        if header.sender == self._own.sender:
            raise DroppedError(Drop.SAME_NAME)
