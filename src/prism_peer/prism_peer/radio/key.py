"""The fleet key's file: 64 hexadecimal digits that only the file's owner may read. No message quotes the key."""

import os
import re
import secrets
import stat
from pathlib import Path

from prism_common.formats.files import read_bytes, unreadable, unwritable
from prism_common.model.errors import InputError


def make_key(path: Path) -> None:
    try:
        descriptor = os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise InputError("exists already, and a key is never written over a file", path) from None
    except (OSError, ValueError) as error:
        raise unwritable(path, error) from None
    try:
        with os.fdopen(descriptor, "w") as file:
            file.write(f"{secrets.token_hex(32)}\n")
            file.flush()
            os.fsync(descriptor)
    except OSError as error:
        path.unlink(missing_ok=True)
        raise unwritable(path, error) from None


def read_key(path: Path) -> bytes:
    try:
        mode = path.stat().st_mode
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    digits = read_bytes(path).strip() if stat.S_ISREG(mode) else b""
    if not re.fullmatch(rb"[0-9a-f]{64}", digits):
        raise InputError("is not a fleet key; prism key makes one", path)
    if mode & (stat.S_IRWXG | stat.S_IRWXO):
        raise InputError("is open to other users, who could then command the fleet: give it mode 600 with chmod", path)
    return bytes.fromhex(digits.decode())
