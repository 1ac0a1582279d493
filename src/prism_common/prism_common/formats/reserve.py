"""Reserves disk space, so that a program's last writes succeed when the disk has filled up."""

import os
import tempfile
from pathlib import Path

from prism_common.formats.files import DiskFullError, unwritable

_STEP = 1 << 20  # bytes by which the reserve grows


class Reserve:
    """A file with no name. It disappears when this process ends."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._size = 0
        try:
            self._file = tempfile.TemporaryFile(dir=folder, buffering=0)  # noqa: SIM115
        except OSError as error:
            raise unwritable(folder, error) from None

    def grow_to(self, size: int) -> None:
        """Raises DiskFullError if there is no room. The reserve then keeps the space that it already has."""
        if size <= self._size:
            return
        before, self._size = self._size, size + -size % _STEP
        try:
            os.posix_fallocate(self._file.fileno(), before, self._size - before)
        except OSError as error:  # A file system that cannot reserve space is no reason to end a run.
            if isinstance(failure := unwritable(self._folder, error), DiskFullError):
                raise failure from None

    def release(self) -> None:
        self._file.close()
