"""Message types, for reading and writing bags without ROS."""

import importlib.util
from typing import Any

from prism_common.model.errors import InputError
from prism_common.ros.environment import message_definitions

_LIBRARIES = ("rosbags", "mcap", "zstandard")


def require_bag_libraries() -> None:
    """Raise InputError if a library for bags is missing. colcon installs nothing from PyPI, so this can happen."""
    if missing := [name for name in _LIBRARIES if importlib.util.find_spec(name) is None]:
        raise InputError(f"bags need more Python packages: pip install {' '.join(missing)}")


def installed_types() -> Any:
    """A rosbags type store with this PRISM's messages and the standard ones, which have not changed since Humble."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    types = {}
    for file in message_definitions().glob("*.msg"):
        types.update(get_types_from_msg(file.read_text(), f"prism_msgs/msg/{file.stem}"))
    store.register(types)
    return store


def types_defined_by(name: str, definition: str) -> Any:
    """A type store of just what a bag itself defines, which may differ from what is installed."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(definition, name))
    return store
