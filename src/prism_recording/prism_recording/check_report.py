"""Puts the result of checking a run on ROS into words."""

import contextlib
from dataclasses import replace
from itertools import islice

from prism_common.model.errors import InputError, no_warnings
from prism_recording.check import faults, unchecked_tasks
from prism_recording.contact import knows_walls
from prism_recording.run_file import Run

_TOLERANCE = 0.01  # metres of error in measured poses; motion capture has about a tenth of this
_MOST_SHOWN = 10


def check_report(run: Run) -> str:
    """Empty if the whole check was made and found nothing."""
    run = _with_map(run)
    lines = []
    if found := list(islice(faults(run, _TOLERANCE), _MOST_SHOWN)):
        cause = "Unless a robot was moved or stopped from outside, this is a bug in PRISM."
        if run.settings.get("backend") == "hardware":
            cause = "Possible causes are wrong poses, a robot that was moved by hand or broke down, or a bug in PRISM."
        lines = ["prism: by its measured poses, this run fails its own check:", *(f"  {f}" for f in found), cause]
    if unchecked := unchecked_tasks(run):
        numbers = ", ".join(map(str, unchecked[:_MOST_SHOWN])) + ", ..." * (len(unchecked) > _MOST_SHOWN)
        lines.append(
            f"prism: these tasks were not checked, as their robots' tracks did not reach the station: {numbers}"
        )
    if not knows_walls(run.mission.floor):
        lines.append("prism: contact with walls was not checked, as that needs the map's file")
    return "\n".join(lines)


def _with_map(run: Run) -> Run:
    """Read the map's image again. Nodes get only the grid, and the check of walls needs the image."""
    mission = run.mission
    source = run.mission.source
    if not knows_walls(mission.floor) and source is not None and source.file is not None:
        from prism_common.formats.map_server import read_map_server  # Pillow is slow to import.

        with contextlib.suppress(InputError), no_warnings():
            mission = replace(mission, floor=replace(mission.floor, occupancy=read_map_server(source.file)))
    return replace(run, mission=mission)
