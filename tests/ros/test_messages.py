"""What nodes make of the messages that come to them, sound or not."""

import array
import contextlib
import itertools
import math
import random
from dataclasses import replace
from functools import wraps

import numpy as np
import pytest

from prism_common.formats.mission_file import mission_from_data, read_mission
from prism_common.model import channels
from prism_common.model.floor import Floor
from prism_common.model.motion import Limits
from prism_common.model.notices import Notice, Rules
from prism_common.model.permit import Permit
from prism_common.model.radio import MIN_RADIUS_ON_ROS
from prism_common.model.task_record import Owner
from prism_common.ros.environment import load_messages
from prism_controller.driver import Driver
from prism_dispatch.alone.news import News, PeerState
from prism_dispatch.alone.station_runner import StationRunner
from prism_dispatch.mission_runner import MissionRunner
from prism_peer.messages import Broadcast, Whereabouts
from prism_peer.peer import Peer
from prism_planner.mesh.frames import Beacon, Claim, Frame, Round
from prism_planner.prism.messages import Packet, Plan, Report, Share
from prism_planner.prism.orders import Leg, Objective
from prism_planner.robot_planner import RobotPlanner
from prism_planner.search.problem import Constraint, Hold
from prism_planner.search.solver_chain import Solver
from prism_sim.simulation import Options
from prism_sim.wheels.virtual_fleet import VirtualFleet
from prism_station.tracker import Tracker
from ros_support import SWAP
from ruled_floors import roadmap_of
from support import grid_of

FLOATS = [math.nan, math.inf, -math.inf, 1e300, -1e300, 9e5, 1e-300, -1.0, 0.0, 0.25, 0.75, 40.0]
INTEGERS = [-(2**31), -2, -1, 0, 1, 2, 3, 7, 20, 255, 2**16 - 1, 2**20, 2**31 - 1, 2**32 - 1, 2**62, 2**64 - 1]


@pytest.fixture
def mission(ros, tmp_path):
    load_messages(ros)
    (tmp_path / "swap.yaml").write_text(SWAP)
    return read_mission(tmp_path / "swap.yaml", MIN_RADIUS_ON_ROS)


def over_the_wire(message):
    from rclpy.serialization import deserialize_message, serialize_message

    return deserialize_message(serialize_message(message), type(message))


def test_a_frame_with_every_part_survives_the_wire_and_bad_ones_are_refused(mission):
    from prism_msgs.msg import RadioFrame

    from prism_planner.nodes.conversions import protocol_codec

    codec = protocol_codec(mission)
    constraints = (Constraint(1, 2, 3), Constraint(2, 4, 5, 4))
    packet, order = Packet(2, 1, (5, 4, 4), constraints, 3, 2), Objective(Leg.MISSION, 1, 2, Hold.STAY, True)
    report = Report(0, 0, order, (0, 1, 2), constraints, (packet,), (8,), 4, 5, (3, 4))
    plan = Plan({0: Share(1, (0, 1), Hold.VISIT, constraints)}, Solver.BOUNDED, frozenset({0}), (0, 1), 9)
    beacon = Beacon(0, 2**50, 1, Round(9, 1), True, 3, True, 2, 0.25)
    frame = Frame((beacon,), (1, 2), (0, 1), True, Claim(0, 5, 2, 0.5), (Claim(1, 6, 3, 1.5),), (report,), plan)
    assert codec.decode(over_the_wire(codec.encode(frame, RadioFrame)), Frame) == frame
    for cause, change in {
        "robot 3 is not in the fleet": {"beacons": (beacon._replace(robot=3),)},
        "cell 7 is not a free cell of the map": {"claim": Claim(0, 5, 7, 0.0)},
        "the time of a Claim is out of range": {"claim": Claim(0, 5, 2, math.nan)},
        "a path is empty or has a gap": {"reports": (report._replace(path=(0, 2)),)},
    }.items():
        with pytest.raises(ValueError, match=cause):
            codec.decode(over_the_wire(codec.encode(frame._replace(**change), RadioFrame)), Frame)
    with pytest.raises(ValueError, match="it has no beacon"):
        codec.decode(RadioFrame(), Frame)


def test_a_path_on_a_fitted_floor_follows_its_links_and_not_its_cells_numbers(mission, tmp_path):
    from prism_msgs import msg

    from prism_planner.nodes.conversions import protocol_codec

    data = {"version": 1, "grid": "....\n" * 4, "fit": "building", "robots": [{"name": "a", "start": "1m, 1m"}]}
    fitted = mission_from_data(data, tmp_path)
    grid, codec, start = fitted.grid, protocol_codec(fitted), fitted.robots[0].start
    share = Share(1, (start, max(grid.neighbours(start), key=lambda cell: grid.manhattan(start, cell))), Hold.VISIT, ())
    assert grid.manhattan(*share.path) > 1
    frame = Frame((Beacon(0, 1, start, Round(1, 0), False, 0, False),), plan=Plan({0: share}, Solver.BOUNDED))
    assert codec.decode(over_the_wire(codec.encode(frame, msg.RadioFrame)), Frame) == frame


def odd_value(kind, rng):
    if kind.startswith(("int", "uint")):
        bits = int(kind.partition("int")[2])
        least = 0 if kind[0] == "u" else -(2 ** (bits - 1))
        return rng.choice([value for value in INTEGERS if least <= value < least + 2**bits])
    return rng.choice(
        {"double": FLOATS, "float": [math.nan, -1.0, 1e30], "boolean": [True, False]}.get(kind, ["", "robot 9"])
    )


def damage(message, rng, name=None):
    """Change one field, at any depth, to another value of its type."""
    name = name or rng.choice(list(message.get_fields_and_field_types()))
    kind = message.get_fields_and_field_types()[name]
    value, kind = getattr(message, name), kind.removeprefix("sequence<").split(",")[0].split("[")[0].rstrip(">")
    if not isinstance(value, list | array.array | np.ndarray):
        return damage(value, rng) if "/" in kind else setattr(message, name, odd_value(kind, rng))
    if not len(value):
        is_plain = "/" not in kind and isinstance(value, array.array)
        return value.append(odd_value(kind, rng)) if is_plain else damage(message, rng)
    place, how = rng.randrange(len(value)), rng.random()
    if how < 0.2 and not isinstance(value, np.ndarray):
        del value[place:]
    elif how < 0.4:
        value[place] = value[rng.randrange(len(value))]
    elif "/" in kind:
        damage(value[place], rng)
    else:
        value[place] = odd_value(kind, rng)
    return None


def checked_tick(codec):
    """All that a planner says must still fit in a message."""
    from prism_msgs import msg

    def sending(self, now, tick=RobotPlanner.tick):
        outputs = tick(self, now)
        for kind, value in zip((msg.RadioFrame, msg.Route, msg.RobotStatus, msg.Knowledge), outputs, strict=False):
            if value is not None:
                over_the_wire(codec.encode(value, kind))
        self.trouble(now)
        return outputs

    return sending


# Each method that is given a message's content, with that message.
INPUTS = [
    (RobotPlanner, "receive", "RadioFrame"),
    (RobotPlanner, "assign", "Orders"),
    (RobotPlanner, "hear_driver", "DriveStatus"),
    (RobotPlanner, "sense", "Surroundings"),
    (Driver, "sense", "Surroundings"),
    (Driver, "follow", "Route"),
    (MissionRunner, "hear", "RobotStatus"),
]


@pytest.mark.parametrize("seed", range(len(INPUTS)))
def test_a_damaged_message_is_refused_or_does_no_harm_to_a_node(mission, monkeypatch, seed):
    from prism_msgs import msg

    from prism_dispatch.nodes.conversions import state_message
    from prism_planner.nodes.conversions import protocol_codec

    rng, outcomes, codec = random.Random(seed), [], protocol_codec(mission)
    owner, name, message_name = INPUTS[seed]
    method, place = getattr(owner, name), int(owner is MissionRunner)

    @wraps(method)
    def damaging(self, *arguments):
        message, values = codec.encode(arguments[place], getattr(msg, message_name)), list(arguments)
        kind = type(values[place])
        assert codec.decode(message, kind) == values[place] or name == "receive"  # which caps the hops
        if rng.random() < 0.3:
            damage(message, rng)
        try:
            values[place] = codec.decode(message, kind)
        except ValueError:
            return
        outcomes.append(values[place] != arguments[place])
        try:
            method(self, *values)
        except ValueError as error:  # Only the dispatcher knows on whose topic a status came.
            if not (outcomes[-1] and "names another robot" in str(error)):
                raise

    def check(robot, velocity):
        limits = Limits.of(mission.robots[robot].model)
        assert abs(velocity.forward) + abs(velocity.turn) * limits.wheel_separation / 2 <= limits.max_speed + 1e-5
        assert abs(velocity.turn) <= limits.max_turn_rate + 1e-5

    monkeypatch.setattr(owner, name, damaging)
    monkeypatch.setattr(RobotPlanner, "tick", checked_tick(codec))
    fleet = VirtualFleet(mission, Options(clock="seconds", seed=seed))
    fleet.on_command = check
    for _ in range(20):
        fleet.step()
        state_message(fleet.dispatcher.state(fleet.now), mission)
    assert any(outcomes)


WORKING_DAY = """version: 1
grid: "....\\n...."
robots: [{name: a, start: [0, 0]}, {name: b, start: [3, 1], charge: 10%}, {name: c, start: [0, 1]}]
chargers: [[3, 0]]
tasks:
  - {start: [0, 0], via: [[1, 0]], goal: [2, 0], robot: a, dwell: 1s, confirm: 1s, heading: 0deg}
  - {start: [0, 1], goal: [1, 1], robot: c, confirm: 1h}
"""


def fields_in(message):
    """Each field at any depth, as the message that has it and its name."""
    for name in message.get_fields_and_field_types():
        yield message, name
        value = getattr(message, name)
        for item in value if isinstance(value, list) else [value]:
            if hasattr(item, "get_fields_and_field_types"):
                yield from fields_in(item)


@pytest.mark.parametrize("seed", range(6))
def test_a_damaged_task_entry_or_request_is_refused_or_does_no_harm_to_a_node(ros, tmp_path, monkeypatch, seed):
    load_messages(ros)
    from prism_msgs import msg

    from prism_dispatch.nodes import conversions
    from prism_planner.nodes.conversions import protocol_codec

    (tmp_path / "day.yaml").write_text(WORKING_DAY)
    mission = read_mission(tmp_path / "day.yaml", MIN_RADIUS_ON_ROS)
    rng, codec, damaged = random.Random(seed), protocol_codec(mission), set()
    serials = itertools.count(1)

    def passed_on(value, message_type, chance):
        message = codec.encode(value, message_type)
        assert damaged or codec.decode(over_the_wire(message), type(value)) == value
        if rng.random() < chance:
            part, name = rng.choice(list(fields_in(message)))
            damage(part, rng, name)
            damaged.add(type(part).__name__)
        return codec.decode(message, type(value))

    @wraps(RobotPlanner.assign)
    def assign(self, orders, *rest, method=RobotPlanner.assign):
        """Orders are sent only when they change, so each is repeated. The last copy is sound."""
        for chance in [1] * 5 * (seed % 2) + [0]:
            with contextlib.suppress(ValueError):
                method(self, passed_on(orders, msg.Orders, chance)._replace(serial=next(serials)), *rest)

    @wraps(MissionRunner.hear)
    def hear(self, robot, status, now, method=MissionRunner.hear):
        with contextlib.suppress(ValueError):
            method(self, robot, passed_on(status, msg.RobotStatus, 0.5 * (1 - seed % 2)), now)

    monkeypatch.setattr(RobotPlanner, "assign", assign)
    monkeypatch.setattr(RobotPlanner, "tick", checked_tick(codec))
    monkeypatch.setattr(MissionRunner, "hear", hear)
    fleet = VirtualFleet(mission, Options(clock="seconds", seed=seed))
    for step in range(6):
        fleet.step()
        with contextlib.suppress(ValueError):
            fleet.ask_dispatcher(lambda runner, step=step: (runner.confirm if step < 3 else runner.cancel)(1))
        state = fleet.dispatcher.state(fleet.now)
        over_the_wire(conversions.state_message(state, mission))
        over_the_wire(conversions.task_details_message(state, mission))
        over_the_wire(conversions.robot_states_message(fleet.dispatcher.robot_states(), mission))
    assert damaged & {"TaskEntry", "TaskSpec", "TaskRecord"}


ALONE = """version: 1
alone_for: %s
radio: {range: 3m}
grid: "....\\n...."
robots: [{name: a, start: [0, 0]}, {name: b, start: [3, 1], charge: 10%%}]
chargers: [[3, 0]]
tasks: [{start: [1, 0], goal: [2, 0], dwell: 1s}, {start: [0, 1], goal: [1, 1]}]
"""
ALONE_INPUTS = [
    (Peer, channels.AIR_IN),
    (Peer, channels.NEWS_DOWN),
    (Peer, channels.NOTICE_DOWN),
    (StationRunner, channels.NEWS_UP),
    (Tracker, channels.NOTICE_UP),
]


@pytest.mark.parametrize(
    "seed",
    [pytest.param(n, marks=[pytest.mark.deep] * (n >= len(ALONE_INPUTS))) for n in range(20 * len(ALONE_INPUTS))],
)
def test_a_damaged_broadcast_notice_or_news_is_refused_or_does_no_harm_to_a_node(ros, tmp_path, monkeypatch, seed):
    load_messages(ros)
    from prism_common.ros.codec import message_class
    from prism_peer.nodes.conversions import peer_codec
    from prism_sim.wheels.network import Network

    (tmp_path / "alone.yaml").write_text(ALONE % ("forever" if seed % 2 else "1min"))
    mission = read_mission(tmp_path / "alone.yaml", MIN_RADIUS_ON_ROS)
    rng, codec, outcomes = random.Random(seed), peer_codec(mission), set()
    owner, channel = ALONE_INPUTS[seed % len(ALONE_INPUTS)]
    [name] = channel.receivers.values()
    method, place = getattr(owner, name), int(owner is not Peer)

    @wraps(method)
    def damaging(self, *arguments):
        """The first steps are sound, so that there is a run to damage."""
        values, message = list(arguments), codec.encode(arguments[place], message_class(channel.message))
        if fleet.now < 7:
            assert codec.decode(over_the_wire(message), type(values[place])) == values[place] or name == "receive"
        else:
            part, field = rng.choice(list(fields_in(message)))
            damage(part, rng, field)
        try:
            values[place] = codec.decode(message, type(values[place]))
            outcomes.add("changed" if values[place] != arguments[place] else "same")
            return method(self, *values)
        except ValueError:  # A node drops such a message, with a warning.
            outcomes.add("refused")
            assert fleet.now >= 7
        return None

    def send(self, sender, own, robot, value, *rest, method=Network.send):
        """All that is said of it must still fit in a message."""
        if own.output and own.message and own.topic not in (channels.POSES.topic, channels.BODY_CELLS.topic):
            over_the_wire(codec.encode(value, message_class(own.message)))
        method(self, sender, own, robot, value, *rest)

    monkeypatch.setattr(owner, name, damaging)
    monkeypatch.setattr(Network, "send", send)
    fleet = VirtualFleet(mission, Options(clock="seconds", seed=seed))
    for _ in range(12):
        fleet.step()
    assert outcomes >= {"changed", "refused"}


def test_a_broadcast_that_does_not_fit_the_mission_is_refused(mission):
    from prism_msgs import msg

    from prism_peer.nodes.conversions import peer_codec

    codec, state = peer_codec(mission), PeerState(1, 1, 1, 0.0, Owner(1, 5, is_peer=True), 0)
    news, notice = News(1, 1, 9, 2.0, states=(state,)), Notice(4, 3, (4, 0, 1), Rules(9, closed=frozenset({1})))
    sound = Broadcast(1, 1, 1, Whereabouts(((0.5, 1.0),), True, 0.1), None, notice, Permit(3.0, 0.5), news)
    assert codec.decode(over_the_wire(codec.encode(sound, msg.Broadcast)), Broadcast) == sound
    for cause, change in [
        ("robot 3 is not in the fleet", {"sender": 3}),
        ("names another robot as its sender", {"sender": 2}),
        ("the error of a place", {"whereabouts": Whereabouts(error=-1.0)}),
        ("too many places", {"whereabouts": Whereabouts(((0.0, 0.0),) * 4)}),
        ("an age is out of range", {"permit": Permit(3.0, -1.0)}),
        ("more robots than the fleet has", {"notice": notice._replace(heard=(0,) * 4)}),
        ("a stop that has not been given", {"notice": notice._replace(lifted=5)}),
        ("a serial number", {"notice": notice._replace(stop=2**63)}),
        ("cell 7 is not a free cell", {"notice": Notice(rules=Rules(closed=frozenset({7})))}),
        ("cell 99 is not a free cell", {"news": news._replace(states=(state._replace(charger=99),))}),
        ("names another as the owner", {"news": news._replace(states=(state._replace(robot=0),))}),
        ("robot 5 is not in the fleet", {"news": news._replace(paused=(5,))}),
    ]:
        with pytest.raises(ValueError, match=cause):
            codec.decode(codec.encode(sound._replace(**change), msg.Broadcast), Broadcast)


def test_a_path_may_take_a_slanted_link_and_may_not_go_against_a_one_way_zone(mission):
    from prism_common.ros.codec import WHOLE
    from prism_planner.nodes.checks import protocol_checks

    grid = replace(roadmap_of(grid_of(".. .."), {0: [3], 1: [3], 2: [], 3: [0, 1]}), barred=frozenset({(1, 3)}))
    check = protocol_checks(replace(mission, floor=Floor(grid, 0.5)))[Share][WHOLE]
    check(Share(0, (0, 3, 1), Hold.STAY))
    for path, cause in (((0, 1), "has a gap"), ((1, 3), "against a one-way zone")):
        with pytest.raises(ValueError, match=cause):
            check(Share(0, path, Hold.STAY))
