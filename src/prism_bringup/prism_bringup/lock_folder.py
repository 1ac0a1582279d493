"""The claims of the running supervisors, as locked files in a folder.

Idea: a claim has two files. The supervisor locks the first, which holds the claim. Its child processes share a lock on
the second. The operating system drops a lock when its process ends in any way.
Guarantee: no claim is added while a clashing claim still has a living process.
"""

import fcntl
import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from prism_bringup.claims import Claim, parse_claim, refusal
from prism_bringup.shared_locks import SUFFIX

ENDING_SECONDS = 20.0  # to wait for the processes of a supervisor that was killed


class LockFolder:
    def __init__(self, folder: Path, claim: Claim) -> None:
        self._claim = claim
        self._file = folder / f"{claim.id}.json"
        self._lock: int | None = None
        self.shared_file = self._file.with_suffix(SUFFIX)

    def take(self, clash_of: Callable[[Claim, Claim], str | None]) -> None:
        """Raises InputError for a clash, and OSError if the folder cannot hold a claim."""
        deadline = time.monotonic() + ENDING_SECONDS
        while found := self._add_unless(clash_of):
            clash, other, is_ending = found
            if not is_ending:
                raise refusal(clash, other)
            if time.monotonic() > deadline:
                raise refusal(clash, other, "That process has ended, but its nodes have not ended yet")
            time.sleep(0.05)

    def release(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None
            with suppress(OSError), _in_turn(self._file.parent):
                _remove_if_over(self._file)

    def _add_unless(self, clash_of: Callable[[Claim, Claim], str | None]) -> tuple[str, Claim, bool] | None:
        with _in_turn(self._file.parent):
            for file in sorted(self._file.parent.glob("*.json")):
                other = None
                with suppress(OSError):  # It may be another user's, or not a claim at all.
                    other = None if _remove_if_over(file) else parse_claim(file.read_bytes())
                if other is not None and (clash := clash_of(self._claim, other)):
                    return clash, other, not _is_locked(file)
            self._lock = _create(self._file)
            fcntl.flock(self._lock, fcntl.LOCK_EX)
            os.close(_create(self.shared_file))
            with os.fdopen(self._lock, "w", closefd=False) as written:
                written.write(self._claim.as_json())
        return None


def running_claims(folder: Path) -> list[Claim]:
    """The claims whose supervisor is alive."""
    claims = []
    with suppress(OSError), _in_turn(folder):
        for file in folder.glob("*.json"):
            with suppress(OSError):
                if _is_locked(file) and (claim := parse_claim(file.read_bytes())):
                    claims.append(claim)
    return claims


@contextmanager
def _in_turn(folder: Path) -> Iterator[None]:
    lock = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some network file systems cannot lock a folder.
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield
    finally:
        os.close(lock)


def _create(file: Path) -> int:
    created = os.open(file, os.O_RDWR | os.O_CREAT | os.O_EXCL)
    with suppress(OSError):
        os.fchmod(created, 0o644)  # for other users, whatever the umask
    return created


def _is_locked(file: Path) -> bool:
    try:
        # NFS gives an exclusive lock only on a file that is open for writing.
        with file.open("r+b" if os.access(file, os.W_OK) else "rb") as opened:
            fcntl.flock(opened, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, FileNotFoundError) as error:
        return isinstance(error, BlockingIOError)
    return False


def _remove_if_over(file: Path) -> bool:
    files = file, file.with_suffix(SUFFIX)
    if any(map(_is_locked, files)):
        return False
    for own in reversed(files):
        with suppress(OSError):
            own.unlink()
    return True
