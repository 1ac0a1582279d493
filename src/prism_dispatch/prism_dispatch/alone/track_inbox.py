"""Takes the tracks that robots upload, for the recorder and the bag.

Idea: nothing here is saved. A restarted station has no pieces, so each robot sends all its pieces again. That replaces
whatever the earlier station had received but not yet recorded.
Guarantee: each robot's pieces come out in order, with none missing.
"""

from prism_common.model.own_tracks import TrackReceipt, TrackUpload, check_piece

_PATIENCE = 15.0  # seconds for which the end of the mission waits for a robot's next piece


class TrackInbox:
    """Times are seconds on the station's clock."""

    def __init__(self) -> None:
        self._received: dict[tuple[int, int], int] = {}  # by robot and series, how many pieces
        self._awaited_since: dict[int, float] = {}  # by robot
        self._new: list[TrackUpload] = []

    def hear(self, upload: TrackUpload) -> TrackReceipt:
        """Raises ValueError, with the cause, for an upload that cannot be true."""
        for piece in upload.pieces:
            check_piece(piece)
        series = upload.robot, upload.log
        until = self._received.get(series, 0)
        if upload.first <= until and (pieces := upload.pieces[until - upload.first :]):
            self._new.append(upload._replace(first=until, pieces=pieces))
            self._received[series] = until = until + len(pieces)
            self._awaited_since.pop(upload.robot, None)
        return TrackReceipt(upload.robot, upload.log, until)

    def take_new(self) -> list[TrackUpload]:
        new, self._new = self._new, []
        return new

    def waits_for(self, robot: int, now: float, *, has_more: bool) -> bool:
        """Call it in each tick. The wait is limited, because a robot that is heard may be unable to hear."""
        if not has_more:
            self._awaited_since.pop(robot, None)
        return has_more and now - self._awaited_since.setdefault(robot, now) < _PATIENCE
