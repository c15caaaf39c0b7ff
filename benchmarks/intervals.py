"""Differences between solvers, with 95% intervals.

These are apart from `results` so that the benchmarks which measure memory do not load SciPy's statistics.
"""

import math
from collections.abc import Iterable
from statistics import fmean, variance
from typing import NamedTuple

from results import Runs, percent
from scipy.stats import t as student_t


class Difference(NamedTuple):
    """A mean relative difference, and half the width of its 95% interval."""

    mean: float
    margin: float

    def __str__(self) -> str:
        return percent(self.mean) + (f" ± {self.margin:.2%}" if math.isfinite(self.margin) else "")


def difference(pairs: Iterable[tuple[Runs, Runs]], field: str) -> Difference:
    """Return the mean share by which the first of each problem's pair exceeds the second.

    The interval is Welch's. It covers the chance of the seeds, and not the choice of problems.
    """
    shares, samples = [], []
    for ours, theirs in pairs:
        scale = theirs.mean(field)
        shares.append(ours.mean(field) / scale - 1)
        samples += [[record[field] / scale for record in runs.records] for runs in (ours, theirs)]
    if min(map(len, samples), default=0) < 2:
        return Difference(fmean(shares) if shares else math.nan, math.inf)
    errors = [(variance(sample) / len(sample), len(sample) - 1) for sample in samples]
    if not (total := sum(error for error, _ in errors)):
        return Difference(fmean(shares), 0)
    freedom = total**2 / sum(error**2 / own for error, own in errors)
    return Difference(fmean(shares), student_t.ppf(0.975, freedom) * math.sqrt(total) / len(shares))
