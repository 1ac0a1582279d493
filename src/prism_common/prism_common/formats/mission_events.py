"""Reads the `events` of a mission file."""

from collections.abc import Callable, Sequence

from prism_common.formats.places import read_place
from prism_common.formats.yaml_fields import Field
from prism_common.model.events import ACTIONS, OF_FLEET, PRESENCE, ROBOT_NODES, STATION_NODES, Event
from prism_common.model.floor import Floor

_MAY_FOLLOW = {"": PRESENCE, "join": ("fail", "leave"), "fail": ("join", "leave"), "leave": ()}
_OWN_KEYS = {"carry": ("to",), "mistake": ("for",), "crash": ("node",)}


def read_events(
    listed: Field, floor: Floor, names: Sequence[str], robot_id: Callable[[Field], int]
) -> tuple[Event, ...]:
    entries = sorted(((_event(field, floor, robot_id), field) for field in listed.items()), key=lambda e: e[0].step)
    last: dict[int, str] = {}
    for event, field in entries:
        if event.action in PRESENCE and event.robot is not None:
            if event.action not in _MAY_FOLLOW[last.get(event.robot, "")]:
                raise field.error(f"{names[event.robot]} cannot {event.action} after its {last[event.robot]} event")
            last[event.robot] = event.action
    return tuple(event for event, _ in entries)


def _event(field: Field, floor: Floor, robot_id: Callable[[Field], int]) -> Event:
    fields = field.mapping(("step", "action"), ("robot", "to", "for", "node", "down"))
    action = fields["action"].choice(ACTIONS)
    node = fields["node"].choice((*ROBOT_NODES, *STATION_NODES)) if "node" in fields else ""
    robot_key = () if action in OF_FLEET or node in STATION_NODES else ("robot",)
    fields = field.mapping(("step", "action", *_OWN_KEYS.get(action, ()), *robot_key), ("down",) * (action == "crash"))
    event = Event(
        fields["step"].whole_number(least=0),
        robot_id(fields["robot"]) if robot_key else None,
        action,
        floor.grid.point(read_place(fields["to"], floor)) if "to" in fields else None,
        robot_id(fields["for"]) if "for" in fields else None,
        node,
        fields["down"].whole_number(least=0) if "down" in fields else 0,
    )
    if event.other is not None and event.other == event.robot:
        raise fields["for"].error("must be another robot")
    return event
