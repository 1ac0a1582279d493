"""The keys `alone_for` and `zones`."""

import math
from pathlib import Path

import pytest

from prism_common.formats.mission_file import mission_from_data
from prism_common.model.errors import InputError
from prism_common.model.zones import has_wifi
from prism_sim.planners import simulator_for
from prism_sim.simulation import Options


def read(**keys):
    keys = {"version": 1, "grid": "....\n.@..\n....", "robots": [{"name": "a", "start": [0, 0]}]} | keys
    return mission_from_data(keys, Path())


@pytest.mark.parametrize(
    ("text", "seconds"), [("0.5s", 0.5), ("500ms", 0.5), ("60s", 60), ("2 min", 120), (10, 30), ("Forever", math.inf)]
)
def test_alone_for_is_a_time_or_forever(text, seconds):
    mission = read(alone_for=text)
    assert (mission.alone_for, mission.is_alone) == (seconds, seconds > 0.5)


@pytest.mark.parametrize(
    ("text", "cause"), [("0.1s", "at least 0.5s"), ("always", "found 'always'; or write forever"), (-1, "from 0 to")]
)
def test_a_wrong_alone_for_is_refused(text, cause):
    with pytest.raises(InputError, match=f"alone_for: (?!.*alone_for).*{cause}"):
        read(alone_for=text)


@pytest.mark.parametrize(
    ("area", "picture"),
    [
        ([[2, 2], [1, 1]], ".... .xx. .xx."),
        ([[2, 0], [9, 0]], "..xx .... ...."),
        ([["0m", "0m"], ["1m", "0.6m"]], ".... .... xx.."),
        ([[0, 0], [2, 0], [0, 2]], "xxx. xx.. x..."),
    ],
)
def test_an_area_holds_the_cells_whose_centres_are_in_it_or_on_its_edge(area, picture):
    zones = read(zones=[{"area": area, "wifi": False}]).zones
    assert " ".join("".join("x."[has_wifi(zones, (x + 0.4, y))] for x in range(4)) for y in range(3)) == picture


@pytest.mark.parametrize(
    ("area", "cause"),
    [
        ([[1, 1]], "two opposite corners"),
        ([[7, 7], [9, 9]], "centre of any cell"),
        ([[0, 0], "door"], "no place 'door'"),
    ],
)
def test_a_wrong_area_is_refused(area, cause):
    with pytest.raises(InputError, match=cause):
        read(zones=[{"area": area, "wifi": False}])


@pytest.mark.parametrize("rule", [{"wifi": False}, {"speed": 0.1}])
def test_the_step_clock_refuses_a_zone_that_needs_wheels(rule):
    with pytest.raises(InputError, match="needs robots on wheels"):
        simulator_for(read(zones=[{"area": [[0, 0], [1, 1]], **rule}]), Options())
