"""Decides how much work a search does, and how many of its jobs are under way at once."""

import time

from geobus.solver.hybrid.budget import STEPS_PER_SECOND, Budget, site_count, step_cost
from geobus.solver.hybrid.kernels.layout import Instance
from geobus.solver.hybrid.refinement import FEWEST_REGION_BUSES
from geobus.solver.options import SolveOptions

STEPS_PER_PAIR = 40  # Of stops.
LEAST_STEPS_PER_STOP, MOST_STEPS_PER_STOP, MOST_STEPS = 2000, 8000, 6_000_000
REFINING_STEPS_PER_SITE, MOST_REFINING_STEPS = 450, 1_300_000
MOST_REVISING_STEPS = 24_000
# A lane that gets fewer steps than this only repeats the others' first work.
LANE_STEPS_PER_STOP = 2000
MOST_LANES = 16


def size_search(
    instance: Instance, options: SolveOptions, share: float, seconds: float | None, threads: int
) -> tuple[Budget, int]:
    """Return the budget and the lanes of one stage. Without a time limit, neither depends on the machine."""
    if seconds is not None:
        rate = STEPS_PER_SECOND / step_cost(instance)
        return Budget(int(seconds * threads * rate) + 1, time.time() + seconds, rate), threads
    rules, stop_count = instance.rules, len(instance.stops)
    if options.refine:
        most = MOST_REVISING_STEPS if rules["revising"] else MOST_REFINING_STEPS
        steps = options.search.effort * min(REFINING_STEPS_PER_SITE * max(site_count(instance), 15), most)
        pairs = 1 if rules["revising"] else len(options.start_from) // (4 * FEWEST_REGION_BUSES)
    else:
        large_steps = min(MOST_STEPS_PER_STOP * stop_count, MOST_STEPS) / step_cost(instance)
        small_steps = stop_count * max(STEPS_PER_PAIR * stop_count, LEAST_STEPS_PER_STOP)
        steps = options.search.effort * min(small_steps, large_steps)
        pairs = round(steps / stop_count / LANE_STEPS_PER_STOP / 2)
    return Budget(int(steps * share) + 1), min(2 * max(pairs, 1), MOST_LANES)
