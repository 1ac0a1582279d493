"""The numbered pieces of one robot's own track in one run, on the robot's disk.

Idea: each piece is one line. The lines fill a ring of files, and a small index names the newest file. Only one file at
a time is in memory.
Guarantee: an added piece keeps its number and its poses, even after a torn write. When the ring is full, the oldest
pieces are dropped. A piece that is dropped or damaged reads as an empty piece.
"""

import json

from prism_common.formats.disk import Disk, whole_lines
from prism_common.formats.task_json import NONSENSE
from prism_common.model.errors import warn
from prism_common.model.own_tracks import TrackPiece, check_piece

INDEX_NAME = "track.json"
_VERSION = 1
_FILES = 256
_PIECES_PER_FILE = 256  # With these, the ring holds three days of driving in about 60 MB.
_MOST_STEPS = 256


class TrackLog:
    """Each method raises InputError if the disk fails, and the object must then be dropped."""

    def __init__(self, disk: Disk, run: int, new_name: int) -> None:
        """`new_name` names the series, unless the disk has one of this run."""
        self.name = new_name
        self.run = run
        self._disk = disk
        self._newest_file = 0
        self._steps: list[tuple[int, int, float]] = []  # (first piece, end piece, seconds to add to their times)
        self._cached: tuple[int, list[bytes]] = -1, []
        if not self._read_index():
            self._begin_file(0)
        content = disk.read(_file_name(self._newest_file)) or b""
        if content and not content.endswith(b"\n"):
            disk.write(_file_name(self._newest_file), content[: content.rfind(b"\n") + 1])
        self.count = self._newest_file * _PIECES_PER_FILE + min(len(whole_lines(content)), _PIECES_PER_FILE)

    def add(self, piece: TrackPiece) -> None:
        if (file := self.count // _PIECES_PER_FILE) != self._newest_file:
            self._begin_file(file)
        self._disk.append(_file_name(file), json.dumps(piece, separators=(",", ":")).encode() + b"\n")
        self._cached = -1, []
        self.count += 1

    def set_forward(self, first: int, seconds: float) -> None:
        """The pieces from that number on were made by a clock that was behind."""
        self._steps = [*self._steps, (first, self.count, seconds)][-_MOST_STEPS:]
        self._write_index()

    def piece(self, number: int) -> TrackPiece:
        file, line = divmod(number, _PIECES_PER_FILE)
        if self._cached[0] != file:
            content = self._disk.read(_file_name(file)) if file > self._newest_file - _FILES else None
            self._cached = file, [text for _, text in whole_lines(content)]
        step = sum(seconds for first, until, seconds in self._steps if first <= number < until)
        try:
            start, rows = json.loads(self._cached[1][line])
            check_piece(piece := TrackPiece(round(float(start) + step, 3), tuple(map(int, rows))))
        except NONSENSE:
            return TrackPiece(0.0)
        return piece

    def _begin_file(self, file: int) -> None:
        self._disk.write(_file_name(file), b"")
        self._newest_file = file
        self._write_index()

    def _write_index(self) -> None:
        index = {"version": _VERSION, "run": self.run, "name": self.name, "file": self._newest_file}
        self._disk.write(INDEX_NAME, json.dumps(index | {"steps": self._steps}).encode())

    def _read_index(self) -> bool:
        """Returns whether the disk has a series of this run."""
        if (content := self._disk.read(INDEX_NAME)) is None:
            return False
        try:
            index = json.loads(content)
            name, file = int(index["name"]), int(index["file"])
            steps = [(int(first), int(until), float(seconds)) for first, until, seconds in index["steps"]]
            if index["version"] != _VERSION or not (0 <= name < 2**63 and 0 <= file < 2**31):
                raise ValueError
            if index["run"] != self.run:
                return False
        except NONSENSE:
            warn(
                "is not a file that this PRISM's peer wrote, so the robot's own track begins anew",
                self._disk.path(INDEX_NAME),
            )
            return False
        self.name = name
        self._newest_file = file
        self._steps = steps
        return True


def _file_name(file: int) -> str:
    return f"track-{file % _FILES}.jsonl"
