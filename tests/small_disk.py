"""A real disk that fills up: a small tmpfs, which only the commands that are run through it can see."""

import contextlib
import shutil
import subprocess
from pathlib import Path

import pytest


class SmallDisk:
    def __init__(self, folder, holder):
        self.folder = folder  # as those commands see it
        self.seen = Path(f"/proc/{holder}/root{folder}")  # as the test sees it
        self.enter = ["nsenter", f"--target={holder}", "--user", "--mount", "--preserve-credentials"]

    def fill(self, leaving=0):
        (self.seen / "spare").write_bytes(bytes(leaving))
        with contextlib.suppress(OSError), (self.seen / "filler").open("ab", buffering=0) as filler:
            while True:
                filler.write(bytes(1 << 16))
        (self.seen / "spare").unlink()

    def free(self):
        (self.seen / "filler").unlink()


@contextlib.contextmanager
def small_disk(folder):
    if not (shutil.which("unshare") and shutil.which("nsenter")):
        pytest.skip("needs unshare and nsenter")
    folder.mkdir()
    script = 'mount -t tmpfs -o size=16m none "$0" && echo mounted && read _'
    command = ["unshare", "--map-root-user", "--mount", "sh", "-c", script, str(folder)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        if holder.stdout.readline() != b"mounted\n":
            pytest.skip("this user may not mount a tmpfs in a namespace of its own")
        yield SmallDisk(folder, holder.pid)
