"""Keeps a second `prism up` or launch from using the same output folder, or the same ROS domain and namespace."""

import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path

from prism_bringup.claims import Claim, claim_of, clash_in_folder, clash_on_machine, is_simulation_here
from prism_bringup.lock_folder import LockFolder, running_claims
from prism_bringup.node_list import Setup
from prism_bringup.shared_locks import environment_for
from prism_common.formats.files import DiskFullError, unwritable
from prism_common.model.errors import warn
from prism_common.model.mission import Mission
from prism_common.ros.environment import require_ros


class FleetLock:
    def __init__(self) -> None:
        self._held = ExitStack()
        self._shared_files: list[Path] = []
        self._check_network: Callable[[], None] = lambda: None

    @property
    def environment(self) -> dict[str, str]:
        """The variables for the supervisor's child processes."""
        return environment_for(self._shared_files)

    def take(self, setup: Setup, mission: Mission) -> None:
        """Raises InputError if another fleet is in the way. The error names that fleet."""
        claim = claim_of(setup, mission)
        self._lock(_machine_folder(), claim, clash_on_machine, is_for_all_users=True)
        if setup.backend == "hardware":  # A simulation keeps to loopback, and so meets no other machine.
            require_ros()
            from prism_bringup.claim_topic import ClaimTopic

            topic = ClaimTopic(claim)
            self._held.callback(topic.release)
            topic.take()
            self._check_network = topic.check
        self._lock(setup.out.absolute() / ".locks", claim, clash_in_folder, is_for_all_users=False)

    def check(self) -> None:
        """Call this often. It raises InputError if an older fleet on another machine is heard only now."""
        self._check_network()

    def release(self) -> None:
        self._check_network = lambda: None
        self._held.close()

    def _lock(
        self, folder: Path, claim: Claim, clash_of: Callable[[Claim, Claim], str | None], *, is_for_all_users: bool
    ) -> None:
        lock = LockFolder(folder, claim)
        self._held.callback(lock.release)
        try:
            with suppress(FileExistsError):
                folder.mkdir(parents=True)
                if is_for_all_users:
                    folder.chmod(0o1777)
            lock.take(clash_of)
            self._shared_files.append(lock.shared_file)
        except OSError as error:
            failure = unwritable(folder, error)
            if isinstance(failure, DiskFullError) and not is_for_all_users:
                raise failure from None
            warn(f"{failure.cause}, so a second fleet may not be refused", folder)


def is_simulation_running(namespace: str) -> bool:
    """Looks only on this machine, and in this process's ROS domain."""
    return any(is_simulation_here(claim, namespace) for claim in running_claims(_machine_folder()))


def _machine_folder() -> Path:
    """A folder that is the same for every user and shell. TMPDIR is not."""
    if named := os.environ.get("PRISM_LOCK_DIR"):
        return Path(named).absolute()
    locks = Path("/run/lock")
    is_for_all = locks.is_dir() and locks.stat().st_mode & 0o002 and os.access(locks, os.W_OK)
    return (locks if is_for_all else Path("/tmp")) / "prism-fleet"
