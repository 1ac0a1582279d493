"""Describes a scenario of the fault search in words."""

import math
from collections.abc import Iterator
from dataclasses import asdict

from prism_bench.fault_script import Cancel, Close, Confirm, Entry, Fault, Moment, Pause, Scenario, Submit
from prism_common.model.events import Event
from prism_common.model.mission import Mission, Task
from prism_sim.simulation import Machines


def describe(scenario: Scenario) -> Iterator[str]:
    mission, options, script = scenario
    label = mission.grid.label
    yield from mission.grid.rows()
    robots = (f"{robot.name} ({robot.model.name}) on {label(robot.start)}" for robot in mission.robots)
    yield f"cells of {mission.floor.cell_size:g} m; {', '.join(robots)}"
    for zone in (zone for zone in mission.zones if zone.wifi):
        rule = "keep-out" if zone.keep_out else "one-way" if zone.speed is None else f"{zone.speed:g} m/s"
        yield f"a zone, {rule}, within {[[round(part, 1) for part in corner] for corner in zone.area.bounds]}"
    values = asdict(options.conditions) | {"loss": options.loss, "delay": options.delay}
    yield " ".join(f"--{name.replace('_', '-')} {value:g}" for name, value in values.items())
    if mission.is_alone:
        boxes = (zone.area.bounds for zone in mission.zones if not zone.wifi)
        dead = "".join(f", no Wi-Fi from {list(low)} to {list(high)}" for low, high in boxes)
        yield f"alone for {mission.alone_for:g} s, with a range of {mission.radio.range}{dead}"
    if options.machines != Machines():
        yield ", ".join(f"{name.replace('_', ' ')} {value:g}" for name, value in asdict(options.machines).items())
    if mission.battery.is_simulated:
        charges = ", ".join(f"{robot.name} has {robot.charge:.1%}" for robot in mission.robots)
        chargers = " and ".join(label(charger.cell) for charger in mission.chargers)
        yield f"batteries: {charges}; charging on {chargers} takes {mission.battery.charge_time:g} s"
    for number, task in enumerate(mission.tasks):
        yield f"task {number}: {_task(task, mission)}"
    for obstacle in mission.obstacles:
        kind = "a person" if obstacle.speed else "a box"
        points = [[round(x, 2), round(y, 2)] for x, y in obstacle.points]
        yield f"steps {obstacle.since:.2f} to {obstacle.until:.2f}: {kind} of {obstacle.size:.2f} m on {points}"
    for event in mission.events:
        yield f"step {event.step:.2f}: {_event(event, mission.names)}"
    for entry in script:
        cue = entry.cue
        yield f"{cue.delay:g} s after {cue.moment.value.format(**cue._asdict())}: {_action(entry, mission)}"


def _task(task: Task, mission: Mission) -> str:
    stops = []
    for stop, cell in enumerate(task.stops):
        steps, confirm, heading = task.dwell_at(stop)
        details = [f"dwell {steps:g}" if steps else "", f"confirm {confirm:g}" if confirm else ""]
        details.append("" if heading is None else f"heading {math.degrees(heading):.0f}deg")
        stops.append(mission.grid.label(cell) + (f" ({', '.join(filter(None, details))})" if any(details) else ""))
    words = [" to ".join(stops), "" if task.robot is None else f"by {mission.names[task.robot]}"]
    words += [f"release {task.release}" if task.release else "", f"priority {task.priority}" if task.priority else ""]
    return ", ".join(filter(None, words))


def _action(entry: Entry, mission: Mission) -> str:
    robot = mission.names[entry.robot] if entry.cue.moment is Moment.START else "that robot"
    match entry.action:
        case Fault(events):
            names = [robot, "the next robot"]
            return "; ".join(_event(e, names) + (f" after {e.step:g} steps" if e.step else "") for e in events)
        case Pause(seconds):
            return f"the operator pauses {robot} for {seconds:g} s"
        case Close(cell, seconds):
            return f"the operator closes {mission.grid.label(cell)} for {seconds:g} s"
        case Cancel(task):
            return f"the operator cancels task {task}"
        case Confirm():
            return "the operator confirms it"
        case Submit(task, lost_reply):
            loss = f"; the dispatcher dies {lost_reply} it saves that, and the request is repeated" * bool(lost_reply)
            return f"the operator adds {_task(task, mission)}{loss}"


def _event(event: Event, names: list[str]) -> str:
    words = [event.action, "" if event.robot is None else names[event.robot]]
    words += [f"to {list(event.to)}" if event.to else "", "" if event.other is None else f"for {names[event.other]}"]
    words += [f"({event.node}, down for {event.down:g} steps)" if event.node else ""]
    return " ".join(filter(None, words))
