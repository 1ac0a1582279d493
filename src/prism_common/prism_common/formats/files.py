"""Reads users' files and writes results. A failure becomes an InputError that names the file and the cause."""

import codecs
import contextlib
import errno
import os
import re
import shutil
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from prism_common.model.errors import InputError, nearest_word, warn
from prism_common.model.limits import MAX_FILE_BYTES, MAX_LINES

Line = tuple[int, str]

_FENCE = re.compile(r"^``` ?\w* *$", re.MULTILINE)  # a Markdown fence, pasted along with its content
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


class DiskFullError(InputError):
    """A file could not be written because the disk or the quota is full."""


@dataclass
class Text:
    path: Path
    content: str  # with plain newlines
    is_guessed: bool  # The encoding was guessed, and no warning has been given yet.

    def lines(self) -> Iterator[Line]:
        return numbered_lines(self.content)

    def warn_if_encoding_guessed(self, value: str, line: int) -> None:
        """Warns once if a value in use depends on the guessed encoding. A misread comment needs no warning."""
        if self.is_guessed and not value.isascii():
            self.is_guessed = False
            cause = f"this file is not UTF-8, so its encoding is guessed; if {value[:60]!r} is wrong, save it as UTF-8"
            warn(cause, self.path, line)


def numbered_lines(text: str, first: int = 1) -> Iterator[Line]:
    """Yields each line that is not blank, with its number. A list of all the lines could take too much memory."""
    number, counted = first, 0
    for match in re.finditer(r"\S.*", text):
        number += text.count("\n", counted, match.start())
        counted = match.start()
        yield number, text[text.rfind("\n", 0, counted) + 1 : match.end()]


def read_user_text(path: Path) -> Text:
    """Reads a file that a person wrote, in whatever encoding and line endings their editor used."""
    text = _read(path)
    if text.content.count("\n") > MAX_LINES:
        raise InputError(f"has more than the limit of {MAX_LINES} lines", path)
    if _FENCE.search(text.content, endpos=1000):
        text.content = _FENCE.sub("", text.content, count=2)
    return text


def read_text(path: Path) -> str:
    return _read(path).content


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MB", path)
    return data


def _read(path: Path) -> Text:
    data = read_bytes(path)
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise InputError("is not a text file; if it is a spreadsheet, save it as .xlsx or CSV, with no password", path)
    text, is_guessed = _decode(data, path)
    if "\0" in text:
        raise InputError("is not a text file", path)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Text(path, text.lstrip("\ufeff").rstrip("\x1a"), is_guessed)


def _decode(data: bytes, path: Path) -> tuple[str, bool]:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding), False
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise InputError(f"begins as {encoding.upper()} text, but is damaged or cut short", path) from None
    return _decode_western(data), True


def _decode_western(data: bytes) -> str:
    """Decodes as Windows-1252. In a file that is mostly UTF-8, only the invalid bytes are decoded that way."""
    valid = data.decode(errors="ignore")
    letters, strays = len(valid) - len(valid.encode("ascii", errors="ignore")), len(data) - len(valid.encode())
    if letters < strays:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    western = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    return data.decode(errors="surrogateescape").translate(western)


def unreadable(path: Path, error: Exception) -> InputError:
    close = None
    if isinstance(error, FileNotFoundError) and os.access(path.parent, os.R_OK):
        close = nearest_word(path.name, [file.name for file in path.parent.iterdir() if file != path], 0.85)
    return InputError(f"cannot be read: {_reason(error)}" + (f"; did you mean {close!r}?" if close else ""), path)


def unwritable(path: Path, error: Exception) -> InputError:
    number = getattr(error, "errno", None)
    if number in (errno.ENOSPC, errno.EDQUOT):
        return DiskFullError(f"cannot be written: the {'disk' if number == errno.ENOSPC else 'quota'} is full", path)
    return InputError(f"cannot be written: {_reason(error)}", path)


def write_atomically(path: Path, content: str | bytes | Iterator[str]) -> None:
    """A reader sees either the old file or the whole new file, never a part."""
    pieces = [content] if isinstance(content, str | bytes) else content
    data = (piece.encode() if isinstance(piece, str) else piece for piece in pieces)
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            with path.open("wb") as file:
                file.writelines(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as file:
                file.writelines(data)
                file.flush()
                os.fsync(file.fileno())
            with contextlib.suppress(OSError):  # The target may be new, and some file systems have no modes.
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise unwritable(path, error) from None


def check_writable(path: Path) -> None:
    """Raises InputError if the file cannot be written. Call it before the work whose result goes there."""
    try:
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        is_folder, exists = path.is_dir(), path.exists()
    except OSError as error:
        raise unwritable(path, error) from None
    if is_folder:
        raise InputError("cannot be written: it is a folder", path)
    if not folder.is_dir():
        raise InputError(f"cannot be written: {folder} is not a folder", path)
    if not os.access(path if exists else folder, os.W_OK):
        raise InputError("cannot be written: permission denied", path)
    if not exists or path.is_file():
        check_room(path, folder, 1)


def check_room(path: Path, folder: Path, size: int) -> None:
    """Raises DiskFullError for `path` if the folder's disk has fewer than `size` bytes free."""
    try:
        disk = os.statvfs(folder)
    except OSError:
        return
    free = disk.f_bfree if os.geteuid() == 0 else disk.f_bavail  # Some room is kept for root.
    if disk.f_blocks and free * disk.f_frsize < size:  # Some file systems give no sizes.
        raise unwritable(path, OSError(errno.ENOSPC, ""))


def check_not_input(path: Path, inputs: Iterable[Path | None]) -> None:
    if path.exists() and any(other is not None and other.exists() and path.samefile(other) for other in inputs):
        raise InputError("is one of the inputs, so it may not be replaced; choose another name for the output", path)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
