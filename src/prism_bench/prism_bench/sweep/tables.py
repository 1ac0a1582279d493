"""A sweep's results as tables: one row for each run, and one for each combination."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from prism_bench.sweep.intervals import Estimate, mean_of, share_of
from prism_bench.sweep.outcomes import Outcome
from prism_bench.sweep.trials import Plan, Trial
from prism_tools.csv_files import write_csv
from prism_tools.terminal import check_own

SUCCESS = "success"
MEASURES = (*(name for name in Outcome._fields if name not in ("status", "unit", "reason")), SUCCESS)
_COSTS = "sum_of_costs", "makespan"  # These count only if all the work is done.
FIGURE_KINDS = "png", "pdf"
FIGURE_MARK = "for prism sweep"
Results = Sequence[tuple[Trial, Outcome]]


class Row(NamedTuple):
    values: tuple[str, ...]  # of the axes that are not pooled
    runs: int
    complete: int
    unit: str
    estimates: dict[str, Estimate]


def summarize(plan: Plan, results: Results) -> list[Row]:
    varied = sum(not axis.is_pooled for axis in plan.axes)
    groups = defaultdict[tuple[str, ...], defaultdict[object, list[Outcome]]](lambda: defaultdict(list))
    for trial, outcome in results:
        # The seeds of one scenario are not independent of each other, so together they are one sample.
        groups[trial.values[:varied]][trial.values[varied:] or trial.seed].append(outcome)
    return [_row(values, list(samples.values())) for values, samples in groups.items()]


def _row(values: tuple[str, ...], samples: Sequence[Sequence[Outcome]]) -> Row:
    estimates = {}
    for measure in MEASURES:
        means = [fmean(figures) for sample in samples if (figures := list(_figures(sample, measure)))]
        estimates[measure] = share_of(means) if measure == SUCCESS else mean_of(means)
    outcomes = [outcome for sample in samples for outcome in sample]
    unit = max(outcome.unit for outcome in outcomes)
    return Row(values, len(outcomes), sum(outcome.is_complete for outcome in outcomes), unit, estimates)


def _figures(outcomes: Sequence[Outcome], measure: str) -> Iterator[float]:
    for outcome in outcomes:
        if measure == SUCCESS:
            yield outcome.is_complete
        elif (outcome.is_done if measure in _COSTS else outcome.is_complete) and getattr(outcome, measure) is not None:
            yield getattr(outcome, measure)


def check_outputs(folder: Path) -> None:
    """A sweep replaces only the files of a sweep."""
    check_own(folder / "runs.csv", b"seed,status,sum_of_costs")
    check_own(folder / "summary.csv", b"runs,complete,sum_of_costs_mean")
    for kind in FIGURE_KINDS:
        check_own(folder / f"figure.{kind}", FIGURE_MARK.encode())


def write_runs(folder: Path, plan: Plan, results: Results) -> None:
    header = *(axis.name for axis in plan.axes), "seed", *Outcome._fields
    write_csv(folder / "runs.csv", [header, *((*trial.values, trial.seed, *outcome) for trial, outcome in results)])


def write_summary(folder: Path, plan: Plan, rows: Sequence[Row]) -> None:
    """Each row ends with the settings that all runs share."""
    shared = {name.replace("_", "-"): value for name, value in plan.fixed.items()}
    shared |= {axis.name: " ".join(axis.values) for axis in plan.axes if axis.is_pooled}
    varied = [axis.name for axis in plan.axes if not axis.is_pooled]
    columns = [f"{measure}_{part}" for measure in MEASURES for part in ("mean", "ci_low", "ci_high")]
    lines: list[Sequence[object]] = [(*varied, "runs", "complete", *columns, "unit", *shared)]
    for row in rows:
        figures = (None if part is None else round(part, 6) for measure in MEASURES for part in row.estimates[measure])
        lines.append((*row.values, row.runs, row.complete, *figures, row.unit, *shared.values()))
    write_csv(folder / "summary.csv", lines)
