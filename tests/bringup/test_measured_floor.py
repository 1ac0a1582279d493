"""What the bring-up and the doctor make of a map in metres that is far from the origin, and turned."""

import json

import pytest
import yaml

from map_support import saved_map, two_rooms
from prism_bringup.node_list import Setup
from prism_bringup.prepare import prepare
from prism_common.formats.disk import Folder
from prism_common.formats.floor_json import floor_from_json
from prism_common.formats.mission_file import read_mission
from prism_common.model.errors import InputError
from prism_common.model.geometry import out_of_frame
from prism_common.model.motion import Pose
from prism_dispatch.journal import read_journal
from prism_station.calibration import Sighting
from prism_tools.doctor.diagnosis import TWIST_STAMPED, Observation, diagnose
from prism_tools.doctor.drive_check import has_room_to_drive

ORIGIN = (300.0, -200.0, 1.0)


@pytest.fixture
def mission_file(tmp_path):
    saved_map(tmp_path, two_rooms(), origin=ORIGIN)
    data = {"version": 1, "map": "lab.yaml", "places": {"dock": [1, 1]}, "robots": [{"name": "a", "start": "dock"}]}
    (tmp_path / "m.yaml").write_text(json.dumps(data))
    return tmp_path / "m.yaml"


def test_nodes_are_handed_the_floor_and_a_resumed_run_keeps_it(mission_file, tmp_path):
    fleet = prepare(Setup(mission_file, tmp_path, "hardware"))
    file = yaml.safe_load(fleet.parameter_file.read_text())["/a/planner"]["ros__parameters"]["floor"]
    floor = floor_from_json((tmp_path / file).read_text(), file)
    assert (floor, floor.places) == (fleet.mission.floor, {"dock": fleet.mission.robots[0].start})
    journal = read_journal(Folder(tmp_path), fleet.mission)
    journal.began = 1.0
    journal.write(Folder(tmp_path), fleet.mission)
    mission_file.write_text(mission_file.read_text().replace('"lab.yaml"', "{topic: /map}"))
    assert prepare(Setup(mission_file, tmp_path, "hardware", resume=True)).mission.floor == floor


def test_an_input_in_the_output_folder_is_not_replaced(mission_file, tmp_path):
    with pytest.raises(InputError, match="is one of the inputs"):
        prepare(Setup(mission_file.rename(tmp_path / "node-parameters.yaml"), tmp_path))


@pytest.mark.parametrize(
    ("point", "text"),
    [
        (out_of_frame(ORIGIN, (1.0, 1.0)), None),
        (out_of_frame(ORIGIN, (2.35, 0.5)), "in the blocked cell"),
        (out_of_frame(ORIGIN, (2.45, 1.12)), "it would touch a wall"),
        ((1.0, 1.0), "off the map"),
        ((300_000, -199_000), "looks like millimetres"),
    ],
)
def test_the_doctor_places_a_robot(mission_file, point, text):
    sightings = [(n / 50, Sighting((*point, 0.1), (0, 0, 0, 1))) for n in range(5)]
    seen = Observation("/pose", "Pose", subscriber_types={TWIST_STAMPED}, sightings=sightings)
    faults = [finding.text for finding in diagnose(read_mission(mission_file), [seen], "jazzy") if finding.fix]
    assert [text in fault for fault in faults] == [True] * bool(text)


def test_a_test_drive_needs_room_among_the_pixels(mission_file):
    poses = [{0: Pose(*out_of_frame(ORIGIN, (1.0, up)), 0.0)} for up in (0.38, 0.41)]  # The wall ends at 0.2.
    assert [has_room_to_drive(read_mission(mission_file), 0, pose, 0.07) for pose in poses] == [False, True]
