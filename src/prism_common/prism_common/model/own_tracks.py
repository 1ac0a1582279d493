"""The track that a robot keeps for itself while the station cannot see it, in the form in which it is sent."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from prism_common.model.motion import FARTHEST

ROW_LENGTH = 5
LONGEST_PIECE = 60_000  # milliseconds
_PERIOD = 100  # milliseconds between the samples of a robot that stands
_LATEST = 2.0**31  # seconds


class TrackPiece(NamedTuple):
    """A row has ms since `start`, x and y in mm, yaw in mrad, and the ms for which the robot stood there."""

    start: float  # seconds since the mission began
    rows: tuple[int, ...] = ()  # one after the other


class TrackUpload(NamedTuple):
    """An upload with no pieces only asks for a receipt."""

    robot: int
    run: int
    log: int  # identifies the robot's series of pieces; a blank disk begins a new series
    first: int  # the number of the first piece
    pieces: tuple[TrackPiece, ...] = ()


class TrackReceipt(NamedTuple):
    """The station has the pieces of that series whose numbers are under `until`."""

    robot: int
    log: int
    until: int


def check_piece(piece: TrackPiece) -> None:
    """Raises ValueError, with the cause, if the piece is invalid."""
    if not 0 <= piece.start < _LATEST or len(piece.rows) % ROW_LENGTH:
        raise ValueError("a piece of a track has a start that is out of range, or an incomplete row")
    ended = -1
    for time, x, y, yaw, stood in _rows(piece.rows):
        if not ended < time <= time + stood <= LONGEST_PIECE or max(abs(x), abs(y), abs(yaw)) >= 1000 * FARTHEST:
            raise ValueError("a piece of a track has a time or a place that is out of range")
        ended = time + stood


def samples_in(piece: TrackPiece) -> Iterator[tuple[float, float, float, float]]:
    """Each sample has the time, x, y and yaw, as in a run file."""
    for time, x, y, yaw, stood in _rows(piece.rows):
        for later in (*range(0, stood, _PERIOD), stood):
            yield round(piece.start + (time + later) / 1000, 3), x / 1000, y / 1000, yaw / 1000


def _rows(numbers: Sequence[int]) -> Iterator[Sequence[int]]:
    return (numbers[first : first + ROW_LENGTH] for first in range(0, len(numbers), ROW_LENGTH))
