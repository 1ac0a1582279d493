"""A machine's disk on the virtual clock. It keeps only what was saved, and can fill up or tear a write."""

import errno
import os
import random
from dataclasses import dataclass, field, replace
from pathlib import Path

from prism_common.formats.files import unwritable

_WHOLE_CHANCE = 0.25  # the chance that a torn write is complete, so that its node dies between saving and acting


class TornWriteError(Exception):
    """The node that was writing has died."""

    def __init__(self, down: float) -> None:
        self.down = down  # steps before it is started again


@dataclass
class _Faults:
    is_full: bool = False
    tears: dict[str, float] = field(default_factory=dict)  # `down`, by the node whose write is torn; "" is any node


@dataclass(frozen=True)
class VirtualDisk:
    """A `prism_common.formats.disk.Disk`."""

    folder: Path  # for messages
    rng: random.Random
    files: dict[str, bytearray] = field(default_factory=dict)
    _faults: _Faults = field(default_factory=_Faults)
    _writer: str = ""

    @property
    def is_full(self) -> bool:
        return self._faults.is_full

    def used_by(self, node: str) -> "VirtualDisk":
        """A view of the same disk that knows which node writes."""
        return replace(self, _writer=node)

    def set_full(self, *, is_full: bool) -> None:
        self._faults.is_full = is_full

    def tear(self, down: float, node: str = "") -> None:
        """Tear the next write, or that node's next write."""
        self._faults.tears[node] = down

    def repair(self) -> None:
        self._faults.is_full = False
        self._faults.tears.clear()

    def path(self, name: str) -> Path:
        return self.folder / name

    def read(self, name: str) -> bytes | None:
        return bytes(self.files[name]) if name in self.files else None

    def write(self, name: str, content: bytes) -> None:
        size, error = self._outcome(name, len(content))
        if size == len(content):
            self.files[name] = bytearray(content)
        if error is not None:
            raise error

    def append(self, name: str, content: bytes) -> None:
        size, error = self._outcome(name, len(content))
        self.files.setdefault(name, bytearray()).extend(content[: max(0, size)])
        if error is not None:
            raise error

    def _outcome(self, name: str, size: int) -> tuple[int, Exception | None]:
        """Returns the number of bytes that reach the disk, and the error that ends the write, if any.

        The number is -1 if not even an empty file is written.
        """
        if self.is_full:
            error = OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return self.rng.randrange(-1, size), unwritable(self.path(name), error)
        for node in (self._writer, ""):
            if node in self._faults.tears:
                written = size if self.rng.random() < _WHOLE_CHANCE else self.rng.randrange(-1, size)
                return written, TornWriteError(self._faults.tears.pop(node))
        return size, None
