"""Gets a robot's own track to the station, and passes on the tracks of robots that are farther from the station.

Idea: the robot keeps asking how many of its pieces the station has, and answers each receipt with the next pieces. Out
of the station's earshot it asks by radio. A robot with a fresher permit is nearer to the station, so that robot passes
the upload on and the receipt back.
Guarantee: the robot saves no receipt. So the station ends with every piece, whatever is lost or restarted.
"""

import math
from typing import NamedTuple

from prism_common.model.own_tracks import TrackReceipt, TrackUpload
from prism_common.model.permit import Permit
from prism_peer.track_keeper import TrackKeeper

_ASKING_PERIOD = 0.5  # seconds
_RECEIPT_SECONDS = 3.0  # for which a receipt counts
_OLDEST_PERMIT = 10.0  # seconds; with an older one, no chain of robots leads to the station
_FRESHER_SECONDS = 0.25
_LINK_PIECES = 4


class Mail(NamedTuple):
    to_station: TrackUpload | None = None
    by_radio: TrackUpload | None = None
    receipts: tuple[TrackReceipt, ...] = ()  # by radio


class TrackCourier:
    """Times are seconds on the robot's own clock."""

    def __init__(self, robot: int, keeper: TrackKeeper) -> None:
        self._robot = robot
        self._keeper = keeper
        self._received = 0  # how many of its pieces the station has
        self._has_new_receipt = self._was_answered = False
        self._asked_at = self._answered_at = self._linked_at = -math.inf
        self._to_pass_on: dict[int, TrackUpload] = {}  # by robot
        self._awaited: set[int] = set()  # the robots whose receipts it will pass back
        self._to_pass_back: list[TrackReceipt] = []

    def is_linked(self, now: float) -> bool:
        """Whether the station answers this robot directly."""
        return abs(now - self._linked_at) <= _RECEIPT_SECONDS

    def has_untold_track(self, now: float) -> bool:
        keeper = self._keeper
        return not self._is_answered(now) or self._received < keeper.needed or keeper.has_unsaved_move

    def hear_upload(self, upload: TrackUpload, senders: Permit, permit_age: float, now: float) -> None:
        is_nearer = self.is_linked(now) or permit_age + _FRESHER_SECONDS < senders.age
        if is_nearer and upload.robot != self._robot and upload.run == self._keeper.log.run:
            self._to_pass_on[upload.robot] = upload

    def hear_receipt(self, receipt: TrackReceipt, now: float, *, is_direct: bool) -> None:
        if is_direct:
            self._linked_at = now
        if (receipt.robot, receipt.log) == (self._robot, self._keeper.log.name):
            self._has_new_receipt |= receipt.until != self._received or not self._is_answered(now)
            self._received = receipt.until
            self._answered_at = now
        elif receipt.robot in self._awaited:
            self._awaited.remove(receipt.robot)
            self._to_pass_back.append(receipt)

    def tick(self, permit_age: float, now: float, *, may_upload: bool) -> Mail:
        """Raises InputError if the disk fails."""
        if self._is_answered(now) and not self._was_answered:
            self._keeper.save(is_needed=True)
        self._was_answered = self._is_answered(now)
        receipts, self._to_pass_back = tuple(self._to_pass_back), []
        if may_upload and (own := self._own_upload(now)) is not None:
            self._to_pass_on[self._robot] = own
        if not self._to_pass_on:
            return Mail(receipts=receipts)
        upload = self._to_pass_on.pop(next(iter(self._to_pass_on)))
        self._awaited.add(upload.robot)
        if self.is_linked(now):
            return Mail(upload, None, receipts)
        by_radio = upload._replace(pieces=upload.pieces[:1]) if permit_age <= _OLDEST_PERMIT else None
        return Mail(upload._replace(pieces=()) if upload.robot == self._robot else None, by_radio, receipts)

    def _is_answered(self, now: float) -> bool:
        return abs(now - self._answered_at) <= _RECEIPT_SECONDS

    def _own_upload(self, now: float) -> TrackUpload | None:
        log = self._keeper.log
        lacking = range(self._received, log.count)[: _LINK_PIECES * self._is_answered(now)]
        if not (lacking and self._has_new_receipt) and abs(now - self._asked_at) < _ASKING_PERIOD:
            return None
        self._has_new_receipt = False
        self._asked_at = now
        return TrackUpload(self._robot, log.run, log.name, self._received, tuple(map(log.piece, lacking)))
