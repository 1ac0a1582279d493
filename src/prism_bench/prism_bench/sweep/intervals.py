"""Means and their 95 % confidence intervals."""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean, stdev
from typing import NamedTuple

_QUANTILE = 0.975


class Estimate(NamedTuple):
    mean: float | None = None  # None with no sample
    low: float | None = None  # None with fewer than two
    high: float | None = None


def mean_of(samples: Sequence[float]) -> Estimate:
    """By Student's t distribution."""
    from scipy.special import stdtrit  # Workers need not load SciPy.

    if len(samples) < 2:
        return Estimate(*samples)
    mean = fmean(samples)
    half = float(stdtrit(len(samples) - 1, _QUANTILE)) * stdev(samples) / math.sqrt(len(samples))
    return Estimate(mean, mean - half, mean + half)


def share_of(samples: Sequence[float]) -> Estimate:
    """Wilson's score interval, for samples from 0 to 1. Student's interval has no width if every run succeeds."""
    share = fmean(samples)
    count = len(samples)
    weight = NormalDist().inv_cdf(_QUANTILE) ** 2 / count
    centre = (share + weight / 2) / (1 + weight)
    half = math.sqrt(weight * share * (1 - share) + weight**2 / 4) / (1 + weight)
    return Estimate(share, max(0.0, min(share, centre - half)), min(1.0, max(share, centre + half)))
