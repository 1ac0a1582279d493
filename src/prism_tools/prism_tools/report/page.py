"""Renders the web pages. Each page is one file, which loads nothing else."""

import base64
import gzip
import hashlib
import json
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from prism_common.model.robot_models import MODELS
from prism_recording.run_file import Run
from prism_recording.snapshot import ALONE, COLOURS, condition_of
from prism_tools.report.charts import Chart, charts_of
from prism_tools.report.comparison import charts_comparing
from prism_tools.report.differences import figure_rows, mission_rows, set_up_rows
from prism_tools.report.facts import concerns_of, figures_of, options_in_brief, set_up_of
from prism_tools.report.figures import PHONE_WIDTH, WIDTH, saved, styled
from prism_tools.report.map_figure import LARGE_FLEET
from prism_tools.report.page_floor import floor_data
from prism_tools.report.series import Series
from prism_tools.report.stuck import unfinished_robots
from prism_tools.report.task_facts import task_rows

_WEB = Path(__file__).with_name("web")
_SHARED = ("floor.js", "run.js", "map.js", "patch.js", "inspector.js", "viewer.js", "page.css")
_MOST_TASK_ROWS = 2000


def report_page(name: str, series: Series, date: str) -> str:
    unfinished = unfinished_robots(series.run)
    at_end = {
        entry.robot: {"condition": entry.condition.value, "why": entry.why} for entry in unfinished if entry.is_stuck
    }
    data = player_data(series) | {"atEnd": at_end}
    data["floor"] = floor_data(series.run.mission.floor)
    packed = gzip.compress(json.dumps(data, separators=(",", ":")).encode(), 6, mtime=0)
    # Tasks that went wrong come first, so that cutting a long table never hides them.
    tasks = sorted(task_rows(series), key=lambda row: row.urgency)
    return _render(
        "report.html",
        title=series.run.mission.name or name,
        run=series.run,
        set_up=[*set_up_of(series.run, date), *options_in_brief(series.run)],
        concerns=list(concerns_of(series)),
        facts=figures_of(series),
        unit=series.unit,
        tasks=tasks[:_MOST_TASK_ROWS],
        states=Counter(row.state for row in tasks),
        unfinished=unfinished,
        charts=_embedded(partial(charts_of, series)),
        data=base64.b64encode(packed).decode(),
    )


def comparison_page(runs: Mapping[str, Series], dates: Sequence[str]) -> str:
    records = [series.run for series in runs.values()]
    return _render(
        "comparison.html",
        title=f"{len(runs)} runs compared",
        runs={name: series.run for name, series in runs.items()},
        missions=list(mission_rows(records)),
        set_ups=set_up_rows(records, dates),
        facts=figure_rows(list(runs.values())),
        unfinished={name: unfinished_robots(series.run) for name, series in runs.items()},
        charts=_embedded(partial(charts_comparing, runs)),
    )


def console_page(token: str, server: str) -> str:
    parts = (f"console_{part}.js" for part in ("commands", "status", "lists", "form", "tabs", "map"))
    own = ("link.js", *parts, "console.js", "console.css")
    return _render("console.html", own, title="Console", token=token, server=server)


def editor_page(token: str, server: str) -> str:
    own = ("link.js", "editor_map.js", "editor_panel.js", "editor.js", "editor.css")
    return _render("editor.html", own, title="Editor", token=token, server=server, models=MODELS)


def player_data(series: Series, *, is_live: bool = False) -> dict[str, Any]:
    """The data for the page's map: the run file without its floor, and values that are worked out from PRISM's rules.

    So the page's JavaScript needs no copy of those rules.
    """
    run = series.recorded if is_live else series.run  # A live run has too little of its past to be explained.
    links = [series.links_at(-1)] if is_live else series.links
    histories = run.trace.robots if run.trace else []
    return {
        "run": _without_routes(run).document(with_floor=False),
        "duration": series.duration,
        "step": run.step_length,
        "colours": COLOURS,
        "alone": ALONE,
        "isLarge": series.robots > LARGE_FLEET,
        "radii": run.mission.radii,
        "conditions": {
            row.text: condition_of(each.code_of(row)).value for each in histories for row in each.hindrances
        },
        "chargerQueues": [] if is_live else series.charger_queues,
        "linkPeriod": series.period,
        # Null means that the links have not changed.
        "links": [None if at and pairs == links[at - 1] else [*chain(*pairs)] for at, pairs in enumerate(links)],
    }


def _without_routes(run: Run) -> Run:
    """The page draws the plans and not the routes, so the routes are left out."""
    trace = run.trace and replace(run.trace, robots=[replace(history, routes=[]) for history in run.trace.robots])
    return replace(run, trace=trace)


def _embedded(make_charts: Callable[[], Iterable[Chart]]) -> list[dict[str, Any]]:
    """The charts as images, in which no script can run. The page lays a cursor over each chart's time axis."""
    embedded: dict[str, dict[str, Any]] = {}
    for layout, width in (("desktop", WIDTH), ("phone", PHONE_WIDTH)):
        with styled(width):
            for chart in make_charts():
                image = base64.b64encode(saved(chart.axes.figure, "svg")).decode()
                entry = embedded.setdefault(chart.name, {**chart._asdict(), "axes": None, "plots": {}})
                entry["plots"][layout] = {"image": image, "box": chart.axes.get_position()}
    return list(embedded.values())


def _render(template: str, own: Sequence[str] = ("player.js", "report.css"), **values: Any) -> str:
    """`own` has the page's own scripts and styles."""
    script, style = (
        "\n".join((_WEB / name).read_text("utf-8") for name in (*_SHARED, *own) if name.endswith(suffix))
        for suffix in (".js", ".css")
    )
    script = f'"use strict";\n{script}'
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_WEB),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return pages.get_template(template).render(script=Markup(script), digest=digest, style=Markup(style), **values)
