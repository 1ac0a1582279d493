"""What robots knew, as the run file keeps it, and the reader of run files."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError
from prism_common.model.events import Event
from prism_recording.run_reader import parse_run
from prism_recording.snapshot import robots_at
from prism_sim.simulation import Options
from prism_sim.steps.step_simulator import StepSimulator
from support import ROOT, mission_of, packets_of, simulate

DEMO = read_mission(ROOT / "config" / "demo.yaml")
ALCOVE = mission_of("....... @@@@.@@", [(0, 0), (6, 0)], [((0, 0), (6, 0), 0), ((6, 0), (0, 0), 1)])


class Watched(StepSimulator):
    """Keeps all that each agent holds at each step, with none of the trace's short cuts."""

    def __init__(self, mission):
        super().__init__(mission, Options(trace=True))
        self.held = []

    def _move(self):
        self.held.append([(a.knowledge(), {p.subject: p.flush for p in packets_of(a)}) for a in self.agents])
        super()._move()


def test_the_trace_gives_back_what_each_robot_held_at_each_step():
    simulator = Watched(DEMO)
    run = simulator.run()
    assert any(packets for step in simulator.held for _, packets in step)
    for step, held in enumerate(simulator.held):
        for robot, state in robots_at(run, step).items():
            known, packets = held[robot]
            assert state.leader == min(known.network)
            assert state.path == [DEMO.grid.xy(cell) for cell in known.path[1:]]
            assert {row.subject: row.flush and row.flush - step for row in state.packets} == packets
            rows = [r for r in run.trace.robots[robot].constraints if r.time <= step < (r.until or 10**6)]
            assert {(r.source, r.due - step, DEMO.grid.cell(r.x, r.y)) for r in rows} == {
                c[:3] for c in known.constraints
            }
            assert bool(state.hindrance) == bool(known.hindrance)


def test_a_robot_that_waits_says_for_whom():
    run = simulate(ALCOVE, trace=True)
    assert "waiting for r0 to pass" in [row.text for row in run.trace.robots[1].hindrances]


@pytest.mark.parametrize("options", [{}, {"loss": 0.2}, {"planner": "tpts"}, {"planner": "cbs"}])
def test_a_run_file_is_read_whole_and_tracing_changes_no_path(options):
    mission = DEMO if options.get("planner") != "cbs" else ALCOVE
    run = simulate(mission, trace=True, **options)
    assert run.ending.status.value == "done"
    assert run.paths == simulate(mission, **options).paths
    assert parse_run(run.as_json(), "run.json").as_json() == run.as_json()
    assert len(run.trace.replans) == run.effort.replans > 0


def test_releases_cancellations_and_the_times_on_the_floor_are_kept():
    mission = mission_of("......  ......", [(0, 0), (5, 1)], [((1, 0), (2, 0), 0, 3), ((4, 1), (3, 1), 1)])
    run = simulate(replace(mission, events=(Event(4, 1, "join"), Event(30, 1, "leave"))))
    assert run.tasks[0].finished is not None
    run.tasks[1] = replace(run.tasks[1], cancelled=True)
    read = parse_run(run.as_json(), "run.json")
    assert ([task.release for task in read.mission.tasks], read.document()["tasks"]) == (
        [3, 0],
        run.document()["tasks"],
    )
    assert [record.cancelled for record in read.tasks] == [False, True]
    assert [read.is_present(1, step) for step in (3, 4)] == [False, True]
    assert [replace(read, presence={1: [0, 9]}).is_present(1, step) for step in (8, 9)] == [True, False]


SMALLEST = {
    "format": "prism-run",
    "version": 1,
    "clock": "steps",
    "status": "done",
    "robots": [{"name": "a", "path": [[0, 0], [1, 0]]}],
    "tasks": [{"id": 0, "start": [0, 0], "goal": [1, 0], "robot": "a", "started": 0, "finished": 1}],
}


def test_the_smallest_run_file_gets_a_floor_without_walls():
    run = parse_run(json.dumps(SMALLEST), "run.json")
    assert (run.mission.grid.free, run.paths, run.trace) == (b"\1\1", [[0, 1]], None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps(SMALLEST | {"version": 2}), "is of version 2, and this PRISM reads up to 1: update PRISM"),
        (json.dumps(SMALLEST)[:50], "line 1: is damaged or cut short"),
        (json.dumps(SMALLEST | {"name": "é"}, ensure_ascii=False).encode("cp1252"), "is not UTF-8 at byte"),
        ("version: 1", "is neither a PRISM run file nor a bag"),
        ("[" * 100_000, "is neither"),
        (json.dumps(SMALLEST | {"robots": [{"name": "a", "path": [[0, "x"]]}]}), "robots[0].path[0]: expected a whole"),
        (json.dumps(SMALLEST | {"map": {"rows": ["."]}}), "robots[0].path[1]: expected a cell of the map"),
        (json.dumps(SMALLEST | {"status": "fine"}), "status: expected one of done"),
        (
            json.dumps(SMALLEST | {"clock": "seconds", "robots": [{"track": [[1, 0, 0, 0], [0, 0, 0, 0]]}]}),
            "robots[0].track: expected samples in order of time",
        ),
    ],
    ids=range(9),
)
def test_a_bad_run_file_gets_its_place_and_cause(text, message):
    with pytest.raises(InputError, match=r"^run\.json") as raised:
        parse_run(text, "run.json")
    assert message in str(raised.value)


TRACED = simulate(ALCOVE, trace=True).as_json()
JUNK = st.sampled_from([None, True, -1, 0, 2.5, 10**30, float("nan"), "", "x", [], [[]], [1, 2], {}, {"a": 1}])


def test_a_setting_that_could_not_be_written_again_is_refused():
    document = json.loads(TRACED)
    document["settings"]["seed"] = float("nan")
    with pytest.raises(InputError, match="settings: expected finite numbers"):
        parse_run(json.dumps(document), "run.json")


@settings(max_examples=300)
@given(st.randoms(use_true_random=True), JUNK)
def test_any_value_in_any_place_is_read_or_refused(random, junk):
    parent = document = json.loads(TRACED)
    while True:
        key = random.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
        if not isinstance(parent[key], dict | list) or not parent[key] or random.random() < 0.2:
            break
        parent = parent[key]
    parent[key] = junk
    try:
        run = parse_run(json.dumps(document), "run.json")
    except InputError:
        return
    assert parse_run(run.as_json(), "run.json").as_json() == run.as_json()
