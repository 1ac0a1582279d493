"""A mission as one SDF 1.7 world for Gazebo Harmonic or later. It refers to no other file."""

from xml.etree.ElementTree import Element

from prism_common.model.errors import InputError
from prism_common.model.mission import Mission
from prism_common.model.motion import Pose
from prism_sim.gazebo import links
from prism_sim.gazebo.lab import GazeboLab
from prism_sim.gazebo.obstacles import add_obstacle
from prism_sim.gazebo.paint import paint_floor
from prism_sim.gazebo.robot import add_robot
from prism_sim.gazebo.sdf import (
    SCENERY,
    add,
    add_collision,
    add_system,
    add_trigger,
    add_visual,
    at,
    box,
    document_text,
    new_document,
)
from prism_sim.gazebo.timing import PHYSICS_STEP
from prism_sim.gazebo.walls import Slab, Walls
from prism_sim.gazebo.window import add_window

_WALL_HEIGHT = 0.3  # above every lidar, and low enough to look over
_FLOOR, _WALL, _OUTER_WALL = (0.66, 0.69, 0.72), (1.0, 0.98, 0.94), (0.3, 0.42, 0.58)


def world_sdf(mission: Mission, speed: float = 1.0) -> str:
    """The world at the mission's start. Its clock runs up to `speed` times faster than real time."""
    root = new_document()
    world = add(root, "world", links.WORLD_NAME)
    add(world, "physics", "default", max_step_size=PHYSICS_STEP, real_time_factor=speed).set("type", "dart")
    # From Ionic on, Gazebo would add its default plugins to those of the world and its window.
    add(world, "gz:policies", include_gui_default_plugins=False, include_server_config_plugins=False)
    _add_systems(world, mission)
    _add_light(world)
    walls = Walls(mission.floor)
    _add_floor(_add_scenery(world, "floor"), walls.room)
    _add_walls(_add_scenery(world, "walls"), walls)
    paint_floor(_add_scenery(world, "markers"), mission)
    lab = GazeboLab(mission)
    for number, (_, place) in lab.scene.places().items():
        add_obstacle(world, mission, number, place)
    for number, robot in enumerate(mission.robots):
        if robot.name == "world":
            raise InputError("SDF reserves the name 'world', so no robot in Gazebo can have it")
        add_robot(world, robot, number, _not_zero(lab.robots[number].base.pose))
    add_window(world, mission.floor)
    return document_text(root)


def _add_systems(world: Element, mission: Mission) -> None:
    for system in ("Physics", "UserCommands", "SceneBroadcaster"):
        add_system(world, system)
    if any(robot.lidar for robot in mission.robots):
        add_system(world, "Sensors", render_engine="ogre2")
    if any(robot.model.has_bumper for robot in mission.robots):
        add_system(world, "Contact")
    add_trigger(
        world,
        links.STEP.gz_topic,
        links.STEP.gz_type,
        "service",
        name=f"/world/{links.WORLD_NAME}/control",
        reqType="gz.msgs.WorldControl",
        repType="gz.msgs.Boolean",
        reqMsg="pause: true multi_step: 1",
        timeout="5000",
    )


def _add_light(world: Element) -> None:
    add(world, "scene", ambient=(0.7, 0.7, 0.7, 1), background=(0.85, 0.88, 0.92, 1), shadows=True, grid=False)
    # The window draws a wireframe where a light is, so the sun is too far away to be seen.
    light = {"diffuse": (0.75, 0.75, 0.72, 1), "direction": (-0.35, 0.3, -1), "cast_shadows": True}
    add(world, "light", "prism-sun", pose=at(0, 0, 1e5), **light).set("type", "directional")


def _add_scenery(world: Element, name: str) -> Element:
    """Returns the model's link. A robot's name cannot have a hyphen, so it never clashes with these names."""
    return add(add(world, "model", f"prism-{name}", static=True), "link", name)


def _not_zero(pose: Pose) -> Pose:
    """A pose of exactly zero is what motion capture reports for an occluded body, so it would be rejected."""
    return pose if max(map(abs, pose)) > 1e-6 else pose._replace(yaw=0.001)


def _over(slab: Slab, height: float) -> tuple[float, ...]:
    return at(slab.middle.x, slab.middle.y, height, yaw=slab.middle.yaw)


def _add_floor(link: Element, room: Slab) -> None:
    add_collision(link, "ground", {"plane": {"normal": (0, 0, 1), "size": (room.length, room.width)}}, _over(room, 0))
    add_visual(link, "ground", box(room.length, room.width, 0.02), _over(room, -0.01), _FLOOR)


def _add_walls(link: Element, walls: Walls) -> None:
    for name, slabs, colour in (("wall", walls.inner(), _WALL), ("outer", walls.outer(), _OUTER_WALL)):
        for number, slab in enumerate(slabs):
            shape = box(slab.length, slab.width, _WALL_HEIGHT)
            add_collision(link, f"{name}{number}", shape, _over(slab, _WALL_HEIGHT / 2), bits=SCENERY)
            add_visual(link, name, shape, _over(slab, _WALL_HEIGHT / 2), colour)
