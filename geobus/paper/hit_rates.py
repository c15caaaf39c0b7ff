"""How often a method finds the optimum, and whether one method does so more often than another."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

_Z_95 = NormalDist().inv_cdf(0.975)


class Interval(NamedTuple):
    """A share, or a difference of shares, with its 95% confidence interval."""

    estimate: float
    low: float
    high: float


def hit_rate(costs: Sequence[float], optimum: float) -> Interval:
    """Return the share of runs that reached the optimum, with Wilson's score interval."""
    share, spread = costs.count(optimum) / len(costs), _Z_95**2 / len(costs)
    middle = (share + spread / 2) / (1 + spread)
    half = math.sqrt(spread * share * (1 - share) + spread**2 / 4) / (1 + spread)
    return Interval(share, max(middle - half, 0), min(middle + half, 1))


def lead(first: Interval, second: Interval) -> Interval:
    """Return how far one hit rate is above another, with Newcombe's interval."""
    gap = first.estimate - second.estimate
    below = math.hypot(first.estimate - first.low, second.high - second.estimate)
    above = math.hypot(first.high - first.estimate, second.estimate - second.low)
    return Interval(gap, gap - below, gap + above)


def verdict(hs: Interval, ga: Interval) -> str:
    """Say whether the runs show Harmony Search to beat the genetic algorithm."""
    gap = lead(hs, ga)
    figures = f"{100 * gap.estimate:+.1f} points, 95% interval {100 * gap.low:+.1f} to {100 * gap.high:+.1f}"
    if gap.low > 0:
        return f"Harmony Search finds the optimum more often than the GA ({figures})."
    if gap.high < 0:
        return f"Harmony Search finds the optimum less often than the GA ({figures})."
    return f"These runs do not show that Harmony Search finds the optimum more often than the GA ({figures})."
