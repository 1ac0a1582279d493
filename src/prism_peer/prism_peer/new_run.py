"""Prepares a robot's disk for a new run that the operator asks for. A restart goes on with the run on the disk."""

from prism_common.formats.disk import Disk
from prism_common.model.alone import founder_of
from prism_common.model.mission import Mission
from prism_common.model.task_record import Owner
from prism_dispatch.allocation import DEFAULT_ALLOCATOR
from prism_dispatch.dispatcher import DispatcherParams
from prism_dispatch.mission_runner import RunOptions
from prism_peer import memory
from prism_peer.peer_runner import PeerRunner
from prism_peer.work import new_journal


def outlasting_run(disk: Disk) -> bytes | None:
    """The file that the robot keeps from its old run, because it has the stop. It is kept even if damaged."""
    return disk.read(memory.FILE_NAME)


def begin_new_run(disk: Disk, mission: Mission, robot: int, kept: bytes | None, session: int) -> None:
    """Call it with a blank disk.

    The founder's new run gets a higher number than its last, even if its clock is behind, so the other robots follow.
    """
    if kept is not None:
        disk.write(memory.FILE_NAME, kept)
    if founder_of(mission) == robot:
        run = max(session, (memory.read_memory(disk, mission) or memory.Memory()).run + 1)
        journal = new_journal(disk, mission, Owner(robot, session, is_peer=True), run)
        PeerRunner(mission, journal, RunOptions(DEFAULT_ALLOCATOR), DispatcherParams(), session).found()
        journal.write(disk, mission)
