"""One machine's own files. Logic saves its state through a `Disk`, so that a simulation can give it one that fails."""

import os
from pathlib import Path
from typing import Protocol

from prism_common.formats.files import unreadable, unwritable, write_atomically


class Disk(Protocol):
    """Each method raises InputError, which names the file and the cause. What a method has written survives a crash."""

    def path(self, name: str) -> Path:
        """For messages."""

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
        # The new name is in the folder, and a power cut could still bring the old file back.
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
    """Of a log, each with its number. A last line with no end was cut short, and an editor may leave blank lines."""
    return [(number, line) for number, line in enumerate((content or b"").split(b"\n")[:-1], 1) if line.strip()]
