"""A plain grid keeps the map in metres that it was laid over, for pictures."""

import json
from functools import partial

import pytest

from map_support import saved_map, two_rooms
from prism_common.formats.floor_json import floor_from_json, floor_to_json
from prism_common.formats.mission_file import read_mission
from prism_common.formats.walls_json import walls_from_data
from prism_common.model.errors import InputError
from prism_common.model.geometry import out_of_frame
from prism_recording.run_builder import blank_run
from prism_recording.run_reader import parse_run


@pytest.mark.parametrize("origin", [(0, 0, 0), (-3, 2, 0.6)])
def test_the_plan_lies_where_the_map_does_after_the_floor_file_and_the_run_file(tmp_path, origin):
    saved_map(tmp_path, two_rooms(), origin=origin)
    x, y = out_of_frame(origin, (1.2, 1.2))
    (tmp_path / "m.yaml").write_text(f"version: 1\nmap: lab.yaml\nrobots: [{{name: a, start: [{x}m, {y}m]}}]\n")
    mission = read_mission(tmp_path / "m.yaml")
    document = json.loads(blank_run(mission, {}).as_json())
    read = partial(parse_run, source="run.json")
    for floor in (floor_from_json(floor_to_json(mission.floor), ""), read(json.dumps(document)).mission.floor):
        place = floor.in_cells(out_of_frame(origin, (2.2, 0.5)))  # 0.2 m from the wall between the rooms
        assert walls_from_data(floor.plan).clearance(place, place, 9) * floor.cell_size == pytest.approx(0.2, abs=1e-4)
    document["map"]["plan"]["pixels"] = "AAAA"
    with pytest.raises(InputError, match=r"map\.plan: expected the pixels of a map"):
        read(json.dumps(document))
