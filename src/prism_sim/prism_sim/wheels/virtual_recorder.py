"""The recorder on the virtual clock. It takes times on the station's clock, and writes true times to the run file."""

from dataclasses import replace

from prism_common.model.mission import Mission
from prism_common.model.own_tracks import TrackUpload, samples_in
from prism_common.model.signals import Route
from prism_common.model.task_record import TaskRecord
from prism_common.model.troubles import Code
from prism_dispatch.board import TaskBoard
from prism_dispatch.messages import MissionState
from prism_planner.prism.knowledge import Knowledge
from prism_planner.robot_planner import Replanned
from prism_planner.route_line import RouteLine
from prism_recording.run_builder import RunBuilder, blank_run
from prism_recording.run_file import Run
from prism_recording.trace import Replan
from prism_sim.wheels.machine import Clock
from prism_station.snapshot import FleetPoses


class VirtualRecorder:
    def __init__(self, mission: Mission, clock: Clock) -> None:
        self._blank = blank_run(mission, {})
        self.clock = clock
        self._lines = [RouteLine() for _ in mission.robots]
        self._unheard: dict[int, Code] = {}
        self._builder = RunBuilder(self._blank)

    @property
    def state(self) -> MissionState | None:
        """None until the mission has begun. Its `time` and `began` are true times."""
        return self._builder.state

    @property
    def has_settled(self) -> bool:
        return self._builder.end() is not None

    def start_again(self, state: MissionState | None) -> None:
        """Forget all but this state."""
        self._builder = RunBuilder(self._blank)
        self._builder.state = state
        self._unheard = {}

    def set_state(self, state: MissionState) -> None:
        true_time = self.clock.true_time
        self._builder.state = state._replace(time=true_time(state.time), began=true_time(state.began))

    def keep_only(self, saved: TaskBoard) -> None:
        """A state shares its lists with the dispatcher. A dispatcher may die with changes that it never published."""
        if (state := self.state) is not None:
            self._builder.state = state._replace(tasks=saved.tasks, records=saved.records)

    def add_poses(self, poses: FleetPoses) -> None:
        true_time = self.clock.true_time
        samples = {robot: (true_time(time), *pose) for robot, (time, pose) in poses.measured.items()}
        self._builder.add_poses(true_time(poses.time), samples)

    def add_level(self, true_time: float, robot: int, level: float) -> None:
        self._builder.add_levels(true_time, {robot: level})

    def add_upload(self, upload: TrackUpload) -> None:
        samples = (sample for piece in upload.pieces for sample in samples_in(piece))
        true_samples = ((round(time / self.clock.rate, 3), x, y, yaw) for time, x, y, yaw in samples)
        self._builder.add_own_track(upload.robot, true_samples)

    def add_knowledge(self, time: float, robot: int, known: Knowledge) -> None:
        self._builder.add_knowledge(self.clock.true_time(time), robot, known)

    def add_route(self, time: float, robot: int, route: Route) -> None:
        if line := self._lines[robot].news(route):
            self._builder.add_route(self.clock.true_time(time), robot, line)

    def add_unheard(self, time: float, causes: dict[int, Code]) -> None:
        if causes != self._unheard:
            self._unheard = causes
            self._builder.add_unheard(self.clock.true_time(time), causes)

    def add_replan(self, time: float, leader: int, result: Replanned) -> None:
        if (plan := result.plan) is not None:
            true_time = self.clock.true_time(time)
            self._builder.add_replan(Replan(true_time, leader, len(plan.shares), plan.solver.value, result.seconds))

    def run(self) -> Run:
        run = self._builder.run()
        return run if self.clock.rate == 1 else replace(run, tasks=list(map(self._with_true_times, run.tasks)))

    def _with_true_times(self, record: TaskRecord) -> TaskRecord:
        def true(seconds: float) -> float:
            return round(seconds / self.clock.rate, 3)

        return replace(
            record,
            started=record.started and true(record.started),
            finished=record.finished and true(record.finished),
            visited=tuple(map(true, record.visited)),
        )
