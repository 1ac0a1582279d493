import csv
import math
import random

import numpy as np
import pytest

from prism_bench.drawn_buildings import save_building
from prism_bench.shortest_ways import random_trips
from prism_common.model.occupancy import Occupancy
from prism_tools.cli import main


def test_the_shortest_way_is_straight_in_the_open_and_goes_round_a_wall():
    values = np.zeros((40, 60), np.int8)
    values[:30, 30] = 100  # from the lower edge to y = 3 m, at x = 3 m
    trips = list(random_trips(Occupancy(values, 0.1, (0, 0, 0)), 0.05, 12, random.Random(0)))
    for start, goal, metres in trips:
        (x0, y0), (x1, y1) = start, goal
        is_crossed = (x0 < 3.05) != (x1 < 3.05) and y0 + (y1 - y0) * (3.05 - x0) / (x1 - x0) < 3.05
        corners = [start, (3.05, 3.1), goal] if is_crossed else [start, goal]
        assert metres == pytest.approx(sum(map(math.dist, corners, corners[1:])), rel=0.04)
    assert any(trip.metres > 1.2 * math.dist(trip.start, trip.goal) for trip in trips)


def test_each_model_makes_a_trip_in_a_slanted_building_quickly_and_exactly(tmp_path, capsys):
    save_building(tmp_path / "maps" / "lab.yaml", 3, 6, 4)
    (tmp_path / "maps" / "notes.yaml").write_text("- not a map\n")
    options = "--maps", tmp_path / "maps", "--seeds", 1, "--jobs", 1, "--out", tmp_path
    assert main(["bench", "buildings", *map(str, options)]) == 0
    assert "3 of 3 trips were made" in capsys.readouterr().out
    for row in csv.DictReader((tmp_path / "buildings.csv").read_text("utf-8-sig").splitlines()):
        assert 1 < float(row["slowness"]) < 1.6
        assert float(row["metres_off"]) <= 0.03
        assert float(row["degrees_off"]) <= 5


def test_a_folder_with_no_map_is_refused(tmp_path, capsys):
    assert main(["bench", "buildings", "--maps", str(tmp_path), "--out", str(tmp_path)]) == 2
    assert "is not a folder with map_server files" in capsys.readouterr().err
