"""Checks that the names of robots and topics are valid in ROS."""

import re

from prism_common.formats.yaml_fields import Field
from prism_common.model.errors import InputError

_ROBOT_NAME = r"[A-Za-z](_?[A-Za-z0-9]){0,60}"
_TOPIC = r"/?[A-Za-z_]\w{0,60}(/[A-Za-z_]\w{0,60}){0,10}"


def read_robot_name(field: Field) -> str:
    name = field.text()
    if not re.fullmatch(_ROBOT_NAME, name):
        cause = "ROS needs a letter first, and then up to 60 letters or digits, with single underscores if any"
        raise field.error(f"{name[:100]!r} cannot name a robot: {cause}")
    return name


def read_topic(field: Field, namespace: str = "") -> str:
    topic = field.text()
    try:
        return topic_named(topic, namespace)
    except InputError as error:
        raise field.error(error.cause) from None


def topic_named(topic: str, namespace: str = "") -> str:
    """The topic's full name. As in ROS, a name with no leading slash is inside the namespace."""
    if not re.fullmatch(_TOPIC, topic, re.ASCII) or len(topic) > 180:
        raise InputError(f"{topic[:200]!r} is not a ROS topic name")
    return topic if topic.startswith("/") else f"/{namespace}/{topic}" if namespace else f"/{topic}"
