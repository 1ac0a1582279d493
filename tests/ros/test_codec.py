"""The mapping of values to messages by name."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import pytest

from prism_common.model.signals import Route, Sighting
from prism_common.ros.codec import ByHand, Codec, Override
from prism_common.ros.environment import load_messages


@pytest.fixture
def msg(ros):
    load_messages(ros)
    from prism_msgs import msg

    return msg


class Claim(NamedTuple):
    robot: int
    serial: int
    cell: int
    time: float


@dataclass
class Plan:
    forget: frozenset[int]


def test_a_field_or_a_check_that_fits_nothing_is_found_at_once(msg):
    with pytest.raises(TypeError, match=r"Claim\.msg has the field cell"):
        Codec({}, {}).encoder(Plan, msg.Claim)
    with pytest.raises(TypeError, match="Claim has no field place to check"):
        Codec({Claim: {"place": abs}}, {}).decoder(Claim, msg.Claim)


def test_a_union_is_a_message_with_one_of_its_alternatives(msg):
    def only(kind, *names):
        return Override(left_out=tuple(kind.get_fields_and_field_types().keys() - set(names)))

    codec = Codec({}, {msg.RadioFrame: only(msg.RadioFrame, "claim", "plan"), msg.Plan: only(msg.Plan, "forget")})
    encode, decode = codec.encoder(Claim | Plan, msg.RadioFrame), codec.decoder(Claim | Plan, msg.RadioFrame)
    for value in Claim(1, 2, 3, 4), Plan(frozenset({5, 1})):
        assert decode(encode(value)) == value
    for message in msg.RadioFrame(), msg.RadioFrame(claim=[msg.Claim()], plan=[msg.Plan()]):
        with pytest.raises(ValueError, match="one of its alternatives"):
            decode(message)


def test_an_annotation_can_have_a_form_of_its_own(msg):
    @dataclass
    class Description:
        run_file: int | None

    codec = Codec({}, {int | None: ByHand(lambda n: "" if n is None else str(n), lambda s: int(s) if s else None)})
    assert codec.encode(Description(7), msg.Description).run_file == "7"
    assert codec.decode(msg.Description(), Description) == Description(None)


def test_points_survive_and_unsound_ones_are_refused(msg):
    from prism_common.ros.conversions import signal_codec

    codec, route = signal_codec(0.5), Route(1, 2, 3, ((0, 0), (0.5, 0)), (0, 0.25), facing=(1, 0))
    for value in route, Route(), Sighting((1, 2), ((3, 4),)):
        assert codec.decode(codec.encode(value, getattr(msg, type(value).__name__)), type(value)) == value
    for cause, value in [
        ("not a point of the floor", route._replace(facing=(math.nan, 0))),
        ("not a point of the floor", Sighting((1e7, 0), ())),
        ("the overrun of a Route is out of range", route._replace(overrun=math.nan)),
        ("its arcs do not fit", route._replace(radii=(0, 0.3))),
        ("more than a cell apart", route._replace(points=((0, 0), (1, 0)))),
        ("more than 1000 returns", Sighting((0, 0), ((1, 1),) * 1001)),
    ]:
        with pytest.raises(ValueError, match=cause):
            codec.decode(codec.encode(value, getattr(msg, type(value).__name__)), type(value))
    with pytest.raises(ValueError, match="not a point of the floor"):
        codec.decode(msg.Route(points=[1.0]), Route)
