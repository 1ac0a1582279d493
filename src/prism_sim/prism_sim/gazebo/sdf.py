"""The pieces that SDF is made of. A pose is x, y, z, roll, pitch and yaw."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

Colour = tuple[float, float, float]
Shape = dict[str, Any]  # the content of a <geometry>
SCENERY, PEOPLE = 1, 2  # Collision bits. Two shapes collide if they share a bit. By default a shape has all bits.


def new_document() -> Element:
    return Element("sdf", {"version": "1.7", "xmlns:gz": "urn:gazebosim"})


def document_text(root: Element) -> str:
    indent(root)
    return f'<?xml version="1.0"?>\n{tostring(root, encoding="unicode")}\n'


def add(parent: Element, tag: str, name: str | None = None, /, **children: Any) -> Element:
    """Add <tag name="name">. Each keyword becomes a child of it, and a dict becomes a child with children."""
    element = SubElement(parent, tag, {} if name is None else {"name": name})
    for key, value in children.items():
        if isinstance(value, dict):
            add(element, key, **value)
        else:
            SubElement(element, key).text = text(value)
    return element


def text(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return " ".join(map(text, value))
    return value if isinstance(value, str) else f"{round(value, 9) + 0:.12g}"  # Adding 0 makes -0 into 0.


def box(length: float, width: float, height: float) -> Shape:
    return {"box": {"size": (length, width, height)}}


def cylinder(radius: float, length: float) -> Shape:
    return {"cylinder": {"radius": radius, "length": length}}


def sphere(radius: float) -> Shape:
    return {"sphere": {"radius": radius}}


def at(x: float, y: float, z: float, *, roll: float = 0, yaw: float = 0) -> tuple[float, ...]:
    return x, y, z, roll, 0, yaw


def add_visual(link: Element, name: str, shape: Shape, pose: Sequence[float], colour: Colour) -> None:
    """Only the window and the lidars see a visual. `name` gets a number, so it need not be unique."""
    material = {"ambient": (*colour, 1), "diffuse": (*colour, 1)}
    add(link, "visual", f"{name}_{len(link)}", pose=tuple(pose), geometry=shape, material=material)


def add_collision(
    link: Element, name: str, shape: Shape, pose: Sequence[float], *, friction: float = 1.0, bits: int = 0xFF
) -> None:
    """Only the physics sees a collision shape."""
    surface = {"friction": {"ode": {"mu": friction, "mu2": friction}}, "contact": {"collide_bitmask": bits}}
    add(link, "collision", name, pose=tuple(pose), geometry=shape, surface=surface)


def add_inertial(link: Element, mass: float, centre: tuple[float, ...], moments: tuple[float, ...]) -> None:
    inertia = dict(zip(("ixx", "iyy", "izz"), moments, strict=True)) | {"ixy": 0, "ixz": 0, "iyz": 0}
    add(link, "inertial", pose=(*centre, 0, 0, 0), mass=mass, inertia=inertia)


def add_system(parent: Element, name: str, /, **parameters: Any) -> Element:
    """One of Gazebo's own plugins. The class DiffDrive is in the library gz-sim-diff-drive-system, and so on."""
    words = "".join(f"-{letter.lower()}" if letter.isupper() else letter for letter in name)
    plugin = add(parent, "plugin", f"gz::sim::systems::{name}", **parameters)
    plugin.set("filename", f"gz-sim{words}-system")
    return plugin


def add_trigger(parent: Element, topic: str, gz_type: str, tag: str, /, **attributes: str) -> None:
    """For each message on the topic, Gazebo publishes an `output` or calls a `service`."""
    plugin = add_system(parent, "TriggeredPublisher")
    SubElement(plugin, "input", type=gz_type, topic=topic)
    SubElement(plugin, tag, attributes)
