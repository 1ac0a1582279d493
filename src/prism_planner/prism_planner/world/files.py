"""The one place where users' files are read, and where results are written."""

import codecs
import os
import re
from pathlib import Path

from prism_planner.world.errors import InputError

MAX_FILE_BYTES = 32 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """A text file's content with plain newlines, however an editor saved it."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {_reason(error)}", path) from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MB", path)
    text = re.sub(r"\r+\n?", "\n", _decode(data)).rstrip("\x1a")
    if "\0" in text:
        raise InputError("is not a text file", path)
    return text


def _decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and data[:2].count(0) == 1:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        # Keys, names and numbers are ASCII in every format read here, so the code page matters to comments only.
        return data.decode("cp1252", errors="replace")


def write_atomically(path: Path, content: str | bytes) -> None:
    """Readers see the old file or the whole new one, never a part."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(f".{target.name[:100]}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot be written: {_reason(error)}", path) from None


def check_writable(path: Path) -> None:
    """Fail now, rather than after the work whose result is to go there."""
    try:
        folder = next(parent for parent in path.resolve().parents if parent.exists())
        is_folder, exists = path.is_dir(), path.exists()
    except OSError as error:
        raise InputError(f"cannot be written: {_reason(error)}", path) from None
    if is_folder:
        raise InputError("cannot be written: it is a folder", path)
    if not folder.is_dir():
        raise InputError(f"cannot be written: {folder} is not a folder", path)
    if not os.access(path if exists else folder, os.W_OK):
        raise InputError("cannot be written: permission denied", path)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
