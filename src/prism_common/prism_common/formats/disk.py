"""The files of one machine. Logic saves its state through a `Disk`, so that a simulation can make the disk fail."""

import os
from pathlib import Path
from typing import Protocol

from prism_common.formats.files import unreadable, unwritable, write_atomically


class Disk(Protocol):
    """A method that fails raises InputError, with the file and the cause. A finished write survives a crash."""

    def path(self, name: str) -> Path:
        """The file's path, for use in messages."""

    def read(self, name: str) -> bytes | None:
        """None if there is no such file."""

    def write(self, name: str, content: bytes) -> None:
        """After a crash or an error, the file has its old content or all of the new."""

    def append(self, name: str, content: bytes) -> None:
        """After a crash or an error, the file may end with only the first part of `content`."""


class Folder:
    """A real disk."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def path(self, name: str) -> Path:
        return self._folder / name

    def read(self, name: str) -> bytes | None:
        try:
            return self.path(name).read_bytes()
        except FileNotFoundError:
            return None
        except OSError as error:
            raise unreadable(self.path(name), error) from None

    def write(self, name: str, content: bytes) -> None:
        write_atomically(self.path(name), content)
        # The rename changed the folder. Until the folder is synced too, a power cut could bring the old file back.
        try:
            folder = os.open(self._folder, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)
        except OSError as error:
            raise unwritable(self.path(name), error) from None

    def append(self, name: str, content: bytes) -> None:
        try:
            with self.path(name).open("ab") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise unwritable(self.path(name), error) from None


def whole_lines(content: bytes | None) -> list[tuple[int, bytes]]:
    """The lines of a log, with their numbers. It skips blank lines, and a last line that a crash has cut short."""
    return [(number, line) for number, line in enumerate((content or b"").split(b"\n")[:-1], 1) if line.strip()]
