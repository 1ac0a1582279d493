"""Summarizes an experiment: one row for each setting, over all its scenarios."""

from collections.abc import Mapping, Sequence
from statistics import mean, median
from typing import Any

from prism_bench.cases import Case, Result
from prism_bench.paper import COLUMNS, RANGES, TABLE_2, TABLE_3

Row = dict[str, Any]


def series_of(case: Case) -> str:
    """The label that distinguishes a line of a plot."""
    if case.planner != "prism":
        return case.planner
    marks = (
        (case.optimal, "optimal"),
        (case.range != RANGES.get(case.map), f"range {case.range}"),
        (case.comm == "los", "los"),
        (case.allocator != "lookahead", case.allocator),
        (not case.packets, "no packets"),
        (case.loss, f"loss {case.loss:g}"),
        (case.delay, f"delay {case.delay}"),
        (case.crashes, f"{case.crashes} crash"),
    )
    return ", ".join(["prism", *(mark for applies, mark in marks if applies)])


def summarize(experiment: str, results: Mapping[Case, Result]) -> list[Row]:
    """Each row ends with its settings.

    Costs are means over the runs that finished. Times are medians over all runs. The memory and the 99th percentile are
    those of the worst run.
    """
    settings: dict[Case, list[Result]] = {}
    for case, result in results.items():
        settings.setdefault(case._replace(scenario=0, seed=0), []).append(result)
    rows = []
    for case, runs in settings.items():
        row = {"map": case.map, "robots": case.robots, "tasks": case.tasks, "series": series_of(case), **_figures(runs)}
        column = COLUMNS.index("tpts" if case.planner == "tpts" else case.comm)
        if experiment == "table3":
            row["paper_solved_percent"], row["paper_cost"] = TABLE_3[case.map, case.robots, case.tasks][column]
        elif experiment == "table2":
            row["paper_most_tasks"] = TABLE_2[case.map, case.robots][column]
        rows.append(row | {name: value for name, value in case._asdict().items() if name not in ("scenario", "seed")})
    return rows


def _figures(runs: Sequence[Result]) -> Row:
    solved = [run for run in runs if run.status == "done"]
    bound = sum(run.lower_bound for run in solved)
    return {
        "runs": len(runs),
        "solved_percent": round(100 * len(solved) / len(runs)),
        "cost": round(mean(run.cost for run in solved), 1) if solved else None,
        "cost_over_bound": round(sum(run.cost for run in solved) / bound, 4) if bound else None,
        "makespan": round(mean(run.makespan for run in solved), 1) if solved else None,
        "planning_seconds": round(median(run.planning_seconds for run in runs), 5),
        "seconds": round(median(run.seconds for run in runs), 5),
        "replan_p99_seconds": max(run.replan_p99_seconds for run in runs),
        "peak_mb": max(run.peak_mb for run in runs),
    }
