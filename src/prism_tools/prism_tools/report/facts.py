"""A run's set-up and figures in words, each figure with what it means."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from prism_common.version import VERSION
from prism_dispatch.ending import listed
from prism_recording.run_file import Run
from prism_recording.run_summary import charger_line, first_few
from prism_recording.snapshot import radio_of
from prism_tools.lower_bound import counts_empty_trips
from prism_tools.report.series import GAP_SECONDS, RATES, Series
from prism_tools.report.tables import summary_of
from prism_tools.report.time_use import Use

_SHOWN_IN_SET_UP = ("comm", "range", "backend")
_NOT_IN_BRIEF = ("trace", "time_limit")
_OPTIONS = {  # the name of each, and its unit
    "mesh": ("real mesh", ""),
    "solver": ("own solver", ""),
    "optimal": ("optimal plans", ""),
    "packets": ("info packets", ""),
    "time_limit": ("time limit", "s"),
    "steps": ("step limit", "steps"),
    "loss": ("radio loss", "%"),
    "delay": ("radio delay", "steps"),
    "pose_rate": ("pose rate", "Hz"),
    "pose_noise": ("pose noise", "m"),
    "pose_delay": ("pose delay", "s"),
    "command_delay": ("command delay", "s"),
    "slip": ("wheel slip", "%"),
    "pose_drift": ("pose drift", "m"),
    "scan_rate": ("lidar rate", "Hz"),
    "odometry_rate": ("odometry rate", "Hz"),
}


class Fact(NamedTuple):
    name: str
    value: str  # empty if the run does not tell
    meaning: str = ""
    amount: float | None = None  # for ratios between runs


def counted(count: float, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def set_up_of(run: Run, date: str) -> list[Fact]:
    floor = run.mission.floor
    backend = run.settings.get("backend")
    where = "step simulator" if run.paths is not None else "virtual clock" if backend == "virtual" else "ROS"
    size = f"{floor.grid.width * floor.cell_size:g} by {floor.grid.height * floor.cell_size:g} m"
    return [
        Fact("date", date),
        Fact("version", f"PRISM {run.prism_version}" if run.prism_version else f"not recorded; report by {VERSION}"),
        Fact("fleet", counted(len(run.mission.robots), "robot")),
        Fact("run on", where + (f", {backend} backend" if where == "ROS" and backend else "")),
        Fact("floor", f"{floor.grid.width} by {floor.grid.height} cells of {floor.cell_size:g} m ({size})"),
        Fact("radio range", _range(run)),
    ]


def _range(run: Run) -> str:
    radio, floor = run.mission.radio, run.mission.floor
    radius = radio_of(run).radius
    reach = "the whole floor" if radio.range == "full" else f"{radius:.3g} cells ({radius * floor.cell_size:.3g} m)"
    return reach + ", in line of sight" * (radio.comm == "los")


def options_of(run: Run) -> dict[str, Fact]:
    """The run's options, by their keys in the run file."""
    return {key: _option(key, value) for key, value in run.settings.items() if key not in _SHOWN_IN_SET_UP}


def options_in_brief(run: Run) -> list[Fact]:
    """The run's options, without those that are off. Most are off by default."""
    settings = run.settings | {"packets": run.settings.get("packets") is False}
    return [fact for key, fact in options_of(run).items() if settings[key] and key not in _NOT_IN_BRIEF]


def _option(key: str, value: object) -> Fact:
    name, unit = _OPTIONS.get(key, (key.replace("_", " "), ""))
    if isinstance(value, bool):
        return Fact(name, "on" if value else "off")
    if isinstance(value, int | float) and unit and abs(value) < 1e15:
        return Fact(name, f"{100 * value if unit == '%' else value:g} {unit}")
    return Fact(name, "none" if value in (None, "") else str(value))


def figures_of(series: Series) -> list[Fact]:
    summary = summary_of(series)
    unit = series.unit

    def fact(name: str, key: str, form: str, meaning: str, scale: float = 1) -> Fact:
        amount = summary[key]
        return Fact(name, "" if amount is None else form.format(scale * amount, unit), meaning, amount)

    bound, planning = summary["lower_bound"], summary["planning_seconds"]
    ratio = f". The cost is {summary['sum_of_costs'] / bound:.2f} times this" if bound else ""
    per, count = RATES[unit]
    span = f"Tasks finished, divided by the {summary['working_time']:,.0f} {unit} that the fleet worked"
    return [
        fact("tasks finished", "finished", f"{{:,}} of {summary['tasks']:,}", "Delivered to their goals"),
        fact("deadlines missed", "missed_deadlines", f"{{:,}} of {summary['deadlines']:,}", "Finished late, or never"),
        fact(
            "not confirmed",
            "unconfirmed",
            f"{{:,}} of {summary['confirmations']:,}",
            "Stops at which nobody confirmed in time",
        ),
        fact("sum of costs", "sum_of_costs", "{:,.0f} {}", "The times of the robots' last moves, added up"),
        fact("lower bound", "lower_bound", "{:,.0f} {}", _what_bounds(series) + ratio),
        fact("makespan", "makespan", "{:,.0f} {}", "When the last robot stopped"),
        fact("throughput", "throughput", "{:,.3g} " + per, span, count),
        fact(
            "mean waiting time",
            "mean_wait",
            "{:,.1f} {}",
            "From release to pick-up, over the tasks that were picked up",
        ),
        fact("longest wait", "longest_wait", "{:,.0f} {}", "The longest time from a task's release to its pick-up"),
        fact("lowest battery", "lowest_battery", "{:.3g} %", "The lowest level of any robot; 0 is flat", 100),
        fact(
            "out of earshot",
            "out_of_earshot",
            "{:,.0f} {}",
            "Time in which the station had no news of a robot, added up over the robots",
        ),
        Fact("planning", _duration(planning), "Processor time of the whole fleet", planning),
        fact("slowest replan", "slowest_replan_seconds", "{:,.1f} ms", "The longest that one plan took", 1000),
        fact("radio frames", "frames", "{:,}", "Sent by all robots" + _each(summary, "frames")),
        fact("radio bytes", "bytes", "{:,}", "The encoded size of all frames" + _each(summary, "bytes")),
        fact("largest network", "largest_network", "{:,}", "The most robots linked by radio at once"),
        fact("most packets", "most_packets", "{:,}", "The most info packets that one robot held at once"),
        fact(
            "worst tracking",
            "tracking_error_max_m",
            "{:.1f} cm",
            "The farthest that a robot was from its planned route",
            100,
        ),
        fact("closest approach", "closest_approach_m", "{:.1f} cm", "The least gap between two robots", 100),
        fact("mocap gaps", "mocap_gaps", "{:,}", f"Times that a robot had no pose for over {GAP_SECONDS} s"),
    ]


def _what_bounds(series: Series) -> str:
    mission = series.run.mission
    parts = {
        "empty trips": not counts_empty_trips(mission, in_seconds=series.unit == "s"),
        "charging": bool(mission.chargers),
        "confirmations": any(dwell.confirm for task in mission.tasks for dwell in task.dwells),
    }
    text = "The shortest trips at top speed" if series.unit == "s" else "No plan can cost less"
    if any(task.via or task.dwells for task in mission.tasks):
        text += ". It counts stops and dwells"
    left_out = [name for name, is_left_out in parts.items() if is_left_out]
    return text + f". It leaves out {listed(left_out, 'and')}" if left_out else text


def _each(summary: Mapping[str, Any], key: str) -> str:
    robot_time = summary["robots"] * summary["duration"]
    if not (summary[key] and robot_time):
        return ""
    rate = summary[key] / robot_time
    return f"; {rate:,.{0 if rate >= 100 else 1}f} per robot per {'second' if summary['unit'] == 's' else 'step'}"


def _duration(seconds: float) -> str:
    return f"{seconds:,.1f} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def concerns_of(series: Series) -> Iterator[str]:
    """What went wrong in the run, even if the mission was completed."""
    run = series.run
    if missed := list(run.missed_deadlines):
        yield f"{counted(len(missed), 'deadline')} missed: task {first_few(missed)}"
    if unconfirmed := [number for number, record in enumerate(run.tasks) if record.unconfirmed]:
        yield f"{counted(len(unconfirmed), 'task')} went on with no confirmation: task {first_few(unconfirmed)}"
    flat = [
        f"{run.mission.names[robot]} at {spans[0][0]:,.0f} {series.unit}"
        for robot in run.batteries
        if (spans := series.timelines[robot].spans(Use.FLAT))
    ]
    if flat:
        yield f"{counted(len(flat), 'robot')} ran flat: {first_few(flat)}"
    if shortage := charger_line(run):
        yield shortage
