"""The bytes that the simulators count are those that ROS sends."""

from prism_common.ros.environment import load_messages
from prism_planner.mesh.frames import Frame
from prism_planner.radio_use import message_size
from prism_recording.bags.definitions import installed_types
from radio_support import BEACON, MISSION, full_broadcast


def emptied(value):
    """The value with each one of its parts left out or cut short, at any depth, so that all paddings come up."""
    if hasattr(value, "_fields"):
        for name, part in value._asdict().items():
            if value._field_defaults.get(name, 0) is None:
                yield value._replace(**{name: None})
            yield from (value._replace(**{name: less}) for less in emptied(part))
    elif type(value) is tuple and value and type(value[0]) is not float:
        yield from (value[:count] for count in range(len(value)))
        yield from ((less, *value[1:]) for less in emptied(value[0]))


def test_a_size_is_that_of_the_serialized_message(ros):
    load_messages(ros)
    from prism_msgs import msg
    from rclpy.serialization import serialize_message

    from prism_peer.nodes.conversions import peer_codec

    codec, types, full = peer_codec(MISSION), installed_types(), full_broadcast()
    broadcasts = [BEACON, *emptied(full), *(full_broadcast(name="é" + "x" * length) for length in range(8))]
    values = [own for own in broadcasts if own.frame is None or own.frame.beacons]
    values += [frame for frame in emptied(full.frame) if frame.beacons]
    assert len(values) > 100
    for value in values:
        name = "RadioFrame" if isinstance(value, Frame) else "Broadcast"
        data, kind = serialize_message(codec.encode(value, getattr(msg, name))), f"prism_msgs/msg/{name}"
        # Fast DDS's buffer may have unused room at its end, so another library finds where the message ends.
        data = data[: (size := message_size(type(value), name)(value))]
        assert len(types.serialize_cdr(types.deserialize_cdr(data, kind), kind)) == size
