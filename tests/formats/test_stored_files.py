"""Files that each version of the formats wrote must go on opening whole. Never change them: add a folder."""

import json
import shutil
from pathlib import Path

import pytest
import yaml

import prism_fleet as prism
from prism_bringup.tuning import read_tuning
from prism_common.formats.disk import Folder
from prism_common.formats.mission_file import read_mission
from prism_common.model.events import Event
from prism_common.model.signals import EmergencyStop
from prism_common.model.task_record import STATION, Owner
from prism_controller.memory import Memory
from prism_dispatch.goals import GoalBook
from prism_dispatch.journal import read_journal
from prism_planner.tasks.task_log import open_log
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from prism_station.memory import read_memory

FOLDERS = sorted(Path(__file__).parent.glob("v[0-9]*"))
WITH_OWNERS = Path(__file__).with_name("journal-with-owners")


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
def test_a_mission_still_means_the_same(folder):
    mission = prism.load_mission(folder / "mission.yaml")
    assert mission.robots == {"east": (0, 0), "west": (6, 0)}
    assert mission.tasks == [((0, 0), (5, 0)), ((6, 0), (1, 0))]


@pytest.mark.parametrize("folder", FOLDERS, ids=lambda folder: folder.name)
@pytest.mark.parametrize(
    ("stored", "run_file"), [("steps.json",) * 2, ("seconds.json",) * 2, ("bag.mcap", "seconds.json")]
)
def test_a_run_is_read_with_nothing_lost(folder, stored, run_file, tmp_path):
    prism.load_result(folder / stored).save(tmp_path / "run.json")
    read, original = (json.loads(file.read_text()) for file in (tmp_path / "run.json", folder / run_file))
    assert read.items() >= (original | {"version": read["version"]}).items()


@pytest.mark.parametrize("file", sorted(Path(__file__).parent.glob("v*/parameters.yaml")), ids=lambda f: f.parent.name)
def test_a_file_of_parameters_is_read_with_nothing_lost(file):
    read = {f"/**/{section.kind}": {"ros__parameters": section.values} for section in read_tuning(file, [])}
    assert read == yaml.safe_load(file.read_text())


def journal_in(name):
    folder = Path(__file__).with_name(name)
    return read_journal(Folder(folder), read_mission(folder / "mission.yaml"))


def test_a_journal_with_no_log_is_read_with_nothing_lost():
    journal = journal_in("v1")
    assert (journal.began, journal.requests, journal.board.carrying) == (1760000000.25, {"abc": 2}, [None, 1])
    records = [(r.robot, r.started, r.finished, r.cancelled) for r in journal.board.records]
    assert records == [(0, 0, 21.5, False), (1, 0.5, None, False), (None, None, None, True)]


def test_a_journal_with_a_log_agrees_with_the_run_file_of_its_run():
    journal, run = (
        journal_in("v1-extended"),
        prism.load_result(Path(__file__).with_name("v1-extended") / "seconds.json"),
    )
    assert (len(journal.board.tasks), journal.board.cancelled, len(journal.requests)) == (103, 101, 101)
    assert journal.board.records[0].visited == run.tasks[0].visited != ()
    assert journal.board.records[1].finished == run.tasks[1].finished > 0


def test_the_trackers_memory_is_read_with_nothing_lost():
    memory, _ = read_memory(Folder(Path(__file__).with_name("v1-extended")))
    assert (memory.stop is EmergencyStop.STOPPED, memory.closed, sorted(memory.places)) == (
        False,
        ((5, 1),),
        ["east", "west"],
    )


def test_a_journal_from_before_robots_kept_records_resumes_in_mid_run():
    """One task is finished, one is on its way, one is being loaded and one is open."""
    folder = Path(__file__).with_name("journal-in-mid-run")
    fleet = VirtualFleet(read_mission(folder / "mission.yaml"), Options(clock="seconds"))
    fleet.apply_event(Event(0, None, "crash", node="dispatcher", down=3))
    for file in folder.glob("dispatcher.*"):
        fleet.disks[None].write(file.name, file.read_bytes())
    before, run = journal_in(folder.name).board.records, fleet.run()
    assert (run.ending.status.value, run.tasks[0]) == ("done", before[0])
    assert [record.is_standing for record in before] == [False, False, True, False]
    assert run.tasks[1].started == before[1].started < run.tasks[2].started
    assert run.tasks[2].finished > run.tasks[2].started + 9


def test_a_journal_with_owners_is_read_with_nothing_lost():
    journal = journal_in(WITH_OWNERS.name)
    board = journal.board
    assert (journal.run, journal.began, journal.requests) == (1, 1.25, {"0123456789abcdef" * 2: 3})
    assert (board.confirmations, [robot.is_paused for robot in board.robots]) == ({2: 0}, [False, True])
    assert [(r.owner, r.version, r.finished, r.visited, r.standing_since) for r in board.records] == [
        (Owner(0, 1), 3, 2.35, (), None),
        (Owner(0, 1), 3, None, (4.75,), None),
        (Owner(1, 1), 2, None, (), 0.05),
        (STATION, 0, None, (), None),
    ]


@pytest.mark.parametrize(("robot", "tasks"), [(0, [0, 1]), (1, [2])])
def test_a_robots_own_files_are_read_with_nothing_lost(tmp_path, robot, tasks):
    mission, board = read_mission(WITH_OWNERS / "mission.yaml"), journal_in(WITH_OWNERS.name).board
    disk = Folder(shutil.copytree(WITH_OWNERS / "robots" / mission.names[robot], tmp_path / "own"))
    log = open_log(disk, mission, 1, Owner(robot, 99))  # It writes the file anew.
    assert (log.error, log.owner, log.began, log.is_paused) == (None, Owner(robot, 1), 1.25, robot == 1)
    assert list(log.entries.values()) == list(map(board.entry, tasks))
    memory = Memory(disk)
    assert (memory.record.is_stopped, memory.record.has_lidar, memory.fault()) == (True, True, None)


def test_the_goals_of_the_action_are_read_with_nothing_lost():
    followed, refused, unsent = GoalBook(Folder(WITH_OWNERS), 0).goals.values()
    assert (followed.run, followed.task, followed.outcome) == (
        1,
        journal_in(WITH_OWNERS.name).requests[followed.id],
        "",
    )
    assert (refused.outcome, refused.reason) == ("aborted", "[9, 2] is outside the map")
    assert [stop["cell"] for stop in unsent.request["stops"]] == [[0, 1], [4, 1]]
    assert (unsent.accepted_at, unsent.request["name"], unsent.task) == (9 * 10**9, "tools", -1)


def test_blank_lines_in_a_log_change_nothing(tmp_path, caplog):
    folder, mission = shutil.copytree(WITH_OWNERS, tmp_path / "out"), read_mission(WITH_OWNERS / "mission.yaml")
    for file in folder.rglob("*.jsonl"):
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n \n"))
    board = read_journal(Folder(folder), mission).board
    assert board.records == journal_in(WITH_OWNERS.name).board.records
    assert open_log(Folder(folder / "robots" / "east"), mission, 1, Owner(0, 99)).entries[1] == board.entry(1)
    assert GoalBook(Folder(folder), 0).goals == GoalBook(Folder(WITH_OWNERS), 0).goals
    assert not caplog.text
