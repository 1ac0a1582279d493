"""Turns one robot's broadcasts into datagrams, and others' datagrams into broadcasts. It does no I/O."""

import math
from collections.abc import Iterator

from prism_common.model.limits import MAX_PRIORITY
from prism_common.model.mission import Mission, Task
from prism_common.model.notices import Notice, Rules
from prism_common.model.own_tracks import TrackPiece, TrackReceipt, TrackUpload
from prism_common.model.task_record import Owner, TaskRecord
from prism_dispatch.alone.news import Batch, News, PeerState, Receipt, TaskNews
from prism_peer.messages import Broadcast
from prism_peer.nodes.checks import peer_checks
from prism_peer.radio.datagram import Drop, Kind
from prism_peer.radio.link import FAULTS, Link
from prism_peer.radio.packing import Ranges, TooLargeError, Unpacker
from prism_peer.radio.pieces import Bulk, Piece, Reassembly, split
from prism_planner.mesh.frames import Beacon, Claim, Round
from prism_planner.mesh.obstacle_map import Finding
from prism_planner.messages import RobotStatus
from prism_planner.prism.messages import Packet, Plan, Report, Share
from prism_planner.prism.orders import GoTo, Objective
from prism_planner.search.problem import Constraint

_TROUBLE_SECONDS = 10.0  # for which a drop is shown as a trouble
_SHORT = range(2**16)
_LONG = range(2**63)
_SIGNED = range(-(2**31), 2**31)
_OR_NONE = range(-1, 2**31)
# What is heard goes on in ROS messages, so it must fit their fields.
_RANGES: Ranges = {
    Broadcast: {"session": _LONG, "serial": _LONG},
    Beacon: {"serial": _LONG},
    Round: {"number": _LONG},
    Claim: {"serial": _LONG},
    Finding: {"near": _OR_NONE},
    Report: {"heading": _SIGNED},
    Objective: {"task": _OR_NONE},
    Packet: {"task": _OR_NONE},
    Constraint: {"from_cell": _OR_NONE},
    Share: {"task": _OR_NONE},
    Plan: {"forget": _SHORT, "window": range(1, 2**31)},
    Notice: {"stop": _LONG, "lifted": _LONG, "heard": _LONG},
    Rules: {"run": _LONG, "version": _LONG, "resumes": range(2**32)},
    News: {"session": _LONG, "run": _LONG, "pauses": _LONG},
    PeerState: {"session": _LONG, "serial": _LONG},
    RobotStatus: {"run": _LONG, "serial": _LONG},
    GoTo: {"stop": _SHORT},
    Owner: {"robot": _OR_NONE, "disk": _LONG},
    Batch: {"since": _LONG, "until": _LONG},
    TaskNews: {"confirmed_stop": _SHORT},
    Task: {"priority": range(MAX_PRIORITY + 1)},
    TaskRecord: {"unconfirmed": _SHORT},
    Receipt: {"machine": _OR_NONE, "session": _LONG, "until": _LONG},
    TrackUpload: {"robot": _SHORT, "run": _LONG, "log": _LONG, "first": _LONG},
    TrackPiece: {"rows": _SIGNED},
    TrackReceipt: {"robot": _SHORT, "log": _LONG, "until": _LONG},
}


class Transceiver:
    """Times are seconds on a clock that is never set."""

    def __init__(self, mission: Mission, robot: int, key: bytes, nonce: int, now: float) -> None:
        checks = peer_checks(mission)
        self._pieces = Unpacker(Piece, checks, _RANGES)
        bulks = Unpacker(Bulk, checks, _RANGES)
        self._reassembly = Reassembly(bulks)
        self.link = Link(mission, robot, key, self._pieces.layout[:2] + bulks.layout[:2], nonce, now)
        self._accepted = self._in_other_run = self._too_large = 0
        self._too_large_at = -math.inf

    def send(self, broadcast: Broadcast, now: float) -> Iterator[bytes]:
        """The first datagram is the urgent one, and is ready before the others are made."""
        try:
            for payload in split(broadcast):
                yield self.link.wrap(Kind.PIECE, payload, now)
        except TooLargeError:
            self._too_large += 1
            self._too_large_at = now

    def receive(self, datagram: bytes, now: float) -> Broadcast | None:
        if (opened := self.link.unwrap(datagram, now)) is None or opened[0].kind != Kind.PIECE:
            return None
        header, payload = opened
        try:
            broadcast = self._reassembly.take(self._pieces.unpack(payload))
            if broadcast.sender != header.sender:
                raise ValueError("it names two senders")
        except ValueError:
            self.link.drop(Drop.MALFORMED, now)
            return None
        self._accepted += 1
        self._in_other_run += header.run != self.link.run
        return broadcast

    def counts(self) -> dict[str, int]:
        return {
            "accepted": self._accepted,
            "accepted from another run": self._in_other_run,
            **{f"dropped: {why.value}": self.link.dropped[why] for why in Drop},
            "not sent: too large": self._too_large,
        }

    def troubles(self, now: float) -> Iterator[str]:
        for why, (cause, fix) in FAULTS.items():
            if now - self.link.dropped_at[why] < _TROUBLE_SECONDS:
                yield f"{cause}: {fix}"
        if now - self._too_large_at < _TROUBLE_SECONDS:
            yield "a broadcast is too large to send: use a shorter range, or close fewer cells"
