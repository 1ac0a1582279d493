"""Builds the floor of a map in metres, and warns the user of rooms that are cut off."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from prism_common.formats.fitting.floors import fit_to_map
from prism_common.formats.gridding import Cause, Room, clearance_for, lay_grid
from prism_common.formats.places import metres_label
from prism_common.formats.walls_json import walls_to_data
from prism_common.model.errors import InputError, warn
from prism_common.model.floor import Floor
from prism_common.model.geometry import out_of_frame
from prism_common.model.kernel import Walls
from prism_common.model.mission import Fit, MapSource
from prism_common.model.occupancy import Occupancy
from prism_common.model.roadmap import WALL_MARGIN

_MOST_ROOMS_NAMED = 4
_GREY_READS_FREE = (
    "with this free_thresh, grey 205 reads as free, though map savers use it for space that was never seen"
)
_KEPT_OUT = "Robots keep out of it. Setting free_thresh to 0.196 may give a better grid, but moves the grid's cells"


def floor_over(occupancy: Occupancy, source: MapSource) -> Floor:
    name = source.file or source.topic
    for doubt in occupancy.doubts:
        warn(doubt, name)
    try:
        return _gridded(occupancy, source) if source.fit is None else _fitted(occupancy, source, source.fit)
    except InputError as error:
        raise InputError(error.cause, name) from None


def _fitted(occupancy: Occupancy, source: MapSource, fit: Fit) -> Floor:
    floor, cut_off = fit_to_map(occupancy, source.cell_size, fit)
    reasons = {
        Cause.MISSED: "the way in is wide enough, but too crooked or too near to a place; try a smaller cell size",
        Cause.NARROW: f"the map shows no way in that is {2 * (min(fit.radii) + WALL_MARGIN):.2f} m wide",
    }
    if fit.keep_out is not None:
        reasons[Cause.NARROW] += ", and outside the keep-out zones"
    _warn_of_rooms(cut_off, reasons, source)
    return floor


def _gridded(occupancy: Occupancy, source: MapSource) -> Floor:
    gridding = lay_grid(occupancy, source.cell_size, source.clearance)
    if occupancy.unseen is not None:
        fate = _KEPT_OUT if gridding.floor.as_file_says else "Robots drive in it, as the map has no other floor"
        warn(f"{_GREY_READS_FREE}. {fate}", source.file or source.topic)
    other_grid = "try fit: building, or another cell size" + (
        ", or set free_thresh to 0.196" if gridding.floor.as_file_says else ""
    )
    width = 2 * clearance_for(source.clearance, source.cell_size)
    reasons = {
        Cause.MISSED: f"no line of {source.cell_size:g} m cells leads in; {other_grid}",
        Cause.NARROW: f"the way in is narrower than the {width:g} m that the robot needs",
        Cause.SEALED: "the map shows no way in",
    }
    _warn_of_rooms(gridding.cut_off, reasons, source)
    return replace(gridding.floor, plan=walls_to_data(_plan(occupancy, gridding.floor)))


def _plan(occupancy: Occupancy, floor: Floor) -> Walls:
    free = (occupancy.without_unseen() if floor.as_file_says else occupancy).free
    height, width = free.shape
    x, y = floor.in_cells(out_of_frame(occupancy.origin, (0, height * occupancy.resolution)))
    frame = round(x, 6), round(y, 6), round(floor.origin[2] - occupancy.origin[2], 9)
    return Walls(free[::-1].tobytes(), width, frame, round(occupancy.resolution / floor.cell_size, 9))


def _warn_of_rooms(cut_off: Sequence[Room], reasons: Mapping[Cause, str], source: MapSource) -> None:
    for cause, reason in reasons.items():
        if rooms := [room for room in cut_off if room.cause is cause]:
            warn(f"{_listed(rooms)}: {reason}", source.file or source.topic)


def _listed(rooms: Sequence[Room]) -> str:
    points = [metres_label((round(x, 1), round(y, 1))) for (x, y), _ in rooms[:_MOST_ROOMS_NAMED]]
    if len(rooms) == 1:
        return f"the room at {points[0]} is cut off"
    return f"{len(rooms)} rooms are cut off, at {', '.join(points)}" + " and elsewhere" * (len(rooms) > len(points))
