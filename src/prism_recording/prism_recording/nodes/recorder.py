"""Writes the run file, and ends its process when the mission has ended."""

import math
import time
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from prism_msgs import msg

from prism_common.formats.disk import Folder
from prism_common.formats.files import DiskFullError
from prism_common.formats.reserve import Reserve
from prism_common.model.conditions import Conditions
from prism_common.model.errors import InputError
from prism_common.ros import topics
from prism_common.ros.codec import message_class
from prism_common.ros.exit_status import FAILED
from prism_common.ros.mission_node import MissionNode
from prism_common.ros.program import run_node
from prism_common.ros.stamps import seconds_of
from prism_dispatch.ending import WAITING_FOR_TASKS, Status
from prism_dispatch.journal import read_journal
from prism_dispatch.messages import RUNNING, MissionState
from prism_dispatch.nodes.conversions import state_message, task_details_message, task_terms_messages
from prism_planner.messages import Effort
from prism_recording.bags.sources import run_topics, standard_run_topics
from prism_recording.out_folder import RUN_FILE
from prism_recording.params import RecorderParams
from prism_recording.recovery import write_and_show
from prism_recording.run_assembler import RunAssembler
from prism_recording.run_builder import blank_run
from prism_recording.run_file import Run
from prism_recording.spool import Spool

_PERIOD = 0.25  # also the least wait for messages that were sent before the end
_COUNTING_SECONDS = 0.4  # Robots need this long to hear of the end and send their last frame counts.
_SETTLING_LIMIT = 10.0  # real seconds, in case the poses or the clock have stopped
_ROBOT_BYTES = 200_000  # ample room in the run file for one robot's rows that are not in the spool yet
_TASK_BYTES = 500


class RecorderNode(MissionNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("recorder", namespace)
        self._file = Path(self.setting("out", "out")) / RUN_FILE
        self._start_limit = self.tuning(RecorderParams()).start_limit or (60.0 if self.uses_sim_time else math.inf)
        self._changed_at = time.monotonic()
        self._finished = 0
        self._has_last_counts = False  # whether the robots' last frame counts will have come by the next check
        is_restarted = self.setting("restarted", False)
        self._has_whole_run = not self.setting("resumed", False) and not is_restarted
        if is_restarted:
            self.get_logger().info(
                "the recorder has restarted; what it missed will be taken from the bag when the run ends"
            )
        blank = self._blank_run()
        self._spool = Spool(self._file.parent)
        self._assembler = RunAssembler(blank, self._spool)
        description = blank.as_json()
        self._reserve = Reserve(self._file.parent)
        self._least_room = len(description) + _ROBOT_BYTES * len(self.mission.robots)
        self._hold_room()
        self._description = self.create_publisher(msg.Description, topics.DESCRIPTION, topics.LATCHED)
        self._description.publish(msg.Description(run_file=description))
        for topic, kind, qos in run_topics(self.mission.names):
            self.create_subscription(getattr(msg, kind), topic, partial(self._on_message, kind), qos)
        for topic, kind, qos in standard_run_topics(self.mission.names):
            self.create_subscription(message_class(kind), topic, partial(self._assembler.take_standard, topic), qos)
        self.every(_PERIOD, self._check_end, real_time=True)
        self.every(_PERIOD, self._hold_room, real_time=True)

    def close(self) -> None:
        if self._assembler.state is None:
            self._take_state_from_journal()
        try:
            self._write()
        except DiskFullError as error:  # The supervisor says only that the disk is full, and not what was lost.
            raise InputError(str(error)) from None

    def _hold_room(self) -> None:
        """Reserve disk space for the run file. If that fails, the run ends while the file can still be written."""
        self._reserve.grow_to(self._least_room + self._spool.size + _TASK_BYTES * len(self._assembler.follower.tasks))

    def _take_state_from_journal(self) -> None:
        """For a run that ends in its first moment, before the recorder has heard that the mission began."""
        journal = read_journal(Folder(self._file.parent), self.mission)
        if journal.began is not None:
            board = journal.board
            state = MissionState(0.0, journal.began, RUNNING, "", board.tasks, board.records, Effort())
            self._assembler.take("MissionState", state_message(state, self.mission))
            self._assembler.take("TaskDetails", task_details_message(state, self.mission))
            terms = msg.TaskTermsList(is_whole=True, tasks=task_terms_messages(board.tasks))
            self._assembler.take("TaskTermsList", terms)

    def _blank_run(self) -> Run:
        blanks: dict[str, Any] = {"backend": "", "allocator": "", "seed": 0, "loss": 0.0, "delay": 0.0}
        settings = {name: self.setting(name, blank) for name, blank in (blanks | asdict(Conditions())).items()}
        if settings["backend"] != "sim":
            settings = {name: settings[name] for name in blanks}
        settings |= {name: given for name in ("solver", "loss_model") if (given := self.setting(name, ""))}
        return blank_run(self.mission, asdict(self.mission.radio) | settings)

    def _on_message(self, kind: str, message: Any) -> None:
        before = self._assembler.state
        self._assembler.take(kind, message)
        if self._assembler.state is not before:
            self._changed_at = time.monotonic()
            self._log_progress()

    def _log_progress(self) -> None:
        follower, state = self._assembler.follower, self._assembler.state
        if follower.finished != self._finished:
            self._finished = follower.finished
            seconds = seconds_of(state.stamp) - seconds_of(state.began)
            self.get_logger().info(f"{follower.finished} of {len(follower.tasks)} tasks finished after {seconds:.0f} s")
        if state.reason == WAITING_FOR_TASKS:
            self.get_logger().info(f"{state.reason}; Ctrl-C ends the run")

    def _check_end(self) -> None:
        waited = time.monotonic() - self._changed_at
        state = self._assembler.state
        if state is None and waited > self._start_limit:
            self.get_logger().error(f"the mission has not begun after {self._start_limit:g} s")
            self.exit_status = FAILED
        elif state is not None and state.status != RUNNING:
            has_settled = self._has_last_counts and self._assembler.end() is not None
            self._has_last_counts = self.seconds() > seconds_of(state.stamp) + _COUNTING_SECONDS
            if has_settled or waited > _SETTLING_LIMIT:
                self.exit_status = 0 if state.status == Status.DONE.value else FAILED

    def _write(self) -> None:
        if self._assembler.state is None:
            return
        run = self._assembler.run()
        self._reserve.release()
        if self._has_whole_run:
            write_and_show(run, self._file)
        else:  # The supervisor completes the file, and prints the summary.
            run.write(self._file)


def main() -> int:
    return run_node(RecorderNode, RecorderParams())
