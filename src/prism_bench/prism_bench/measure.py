"""Runs one case and checks it."""

import gc
import resource
import time
from collections.abc import Mapping
from pathlib import Path

from prism_bench import outside_solvers
from prism_bench.cases import Case, Result
from prism_bench.movingai_folder import files_of, mission_of
from prism_common.model.mission import Mission
from prism_common.model.task_record import TaskRecord
from prism_dispatch.ending import Ending, Status
from prism_planner.messages import Effort
from prism_recording.check import faults
from prism_recording.run_file import Run
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options
from prism_tools.lower_bound import lower_bound


def measure(case: Case, folder: Path, binaries: Mapping[str, Path]) -> Result:
    mission = mission_of(case, folder)
    if case.planner in binaries:
        answer = outside_solvers.solve(case, binaries[case.planner], *files_of(case, folder))
        if answer is None:
            return Result(Status.TIMEOUT.value, planning_seconds=case.time_limit, seconds=case.time_limit)
        if len(answer.paths) != case.robots or not all(answer.paths):
            return Result("invalid")
        return _checked(_as_run(mission, answer))._replace(seconds=answer.seconds)
    gc.collect()  # Otherwise the last run's tables would count towards this run's memory.
    began = time.process_time()
    options = Options(
        case.planner, case.allocator, case.optimal, case.packets, case.seed, case.time_limit, case.loss, case.delay
    )
    simulator = simulator_for(mission, options)
    run = simulator.run()
    seconds = time.process_time() - began
    peak_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    replans = sorted(replan.seconds for replan in simulator.replans) or [0.0]
    return _checked(run)._replace(
        seconds=round(seconds, 6),
        replan_p99_seconds=round(replans[len(replans) * 99 // 100], 6),
        peak_mb=round(peak_kb / 1024),
    )


def _checked(run: Run) -> Result:
    status = "invalid" if any(faults(run)) else run.ending.status.value
    seconds = round(run.effort.planning_seconds, 6)
    return Result(status, sum(run.costs), max(run.costs), lower_bound(run.mission), seconds)


def _as_run(mission: Mission, answer: outside_solvers.Answer) -> Run:
    paths = [[mission.grid.cell(x, y) for x, y in path] for path in answer.paths]
    for path in paths:
        while len(path) > 1 and path[-1] == path[-2]:
            path.pop()
    costs = [len(path) - 1 for path in paths]
    records = [TaskRecord(robot, 0, cost) for robot, cost in enumerate(costs)]
    return Run(mission, Ending(Status.DONE), records, costs, Effort(answer.seconds), paths)
