"""What Gazebo's window shows. Its default camera looks at the origin, which is at best a corner of the floor."""

import math
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from prism_common.model.floor import Floor
from prism_sim.gazebo.sdf import add, text

_VIEW = "3D View"
_PITCH = 1.1  # radians below level
_FIELD_OF_VIEW = 45  # degrees across


def add_window(world: Element, floor: Floor) -> None:
    gui = add(world, "gui")
    view = {"camera_pose": _camera(floor), "horizontal_fov": _FIELD_OF_VIEW}
    _add_panel(gui, "MinimalScene", {"state": "docked"}, engine="ogre2", scene="scene", **view)
    for unseen in ("GzSceneManager", "InteractiveViewControl", "CameraTracking", "SelectEntities"):
        _add_panel(gui, unseen, {"state": "floating", "width": 5, "height": 5})
    # There is no WorldControl. The fleet's clock steps the world, and a reset would move robots under their planners.
    corner = {"state": "floating", "x": 0, "y": 0, "z": 1, "height": 50, "width": 250, "cardBackground": "#777777"}
    _add_panel(gui, "TransformControl", corner)


def _camera(floor: Floor) -> tuple[float, ...]:
    """The camera looks from beyond the bottom row, so that the floor is the same way up as in the mission file."""
    grid = floor.grid
    distance = 1.32 * max(grid.width, 1.2 * grid.height, 4) + 0.4 * grid.height  # in cells
    x, y = floor.in_metres(((grid.width - 1) / 2, (grid.height - 1) / 2 + distance * math.cos(_PITCH)))
    return x, y, distance * math.sin(_PITCH) * floor.cell_size, 0, _PITCH, floor.origin[2] + math.pi / 2


def _add_panel(gui: Element, library: str, properties: dict[str, Any], **parameters: Any) -> None:
    plugin = add(gui, "plugin", _VIEW if library == "MinimalScene" else library, **parameters)
    plugin.set("filename", library)
    layout = add(plugin, "gz-gui", title=plugin.get("name"))
    for key, value in (properties | {"showTitleBar": False}).items():
        kind = {bool: "bool", str: "string"}.get(type(value), "double")
        SubElement(layout, "property", key=key, type=kind).text = text(value)
