"""The paper's two methods, `paper` and `ga`, on any one-school problem."""

import math
import time
from collections.abc import Iterator
from random import Random

from geobus.solver.classic import genetic, harmony
from geobus.solver.classic.assignment import Assignments, Score, Vector
from geobus.solver.options import SolveOptions
from geobus.solver.problem import BusDay, Problem, Progress

_PROGRESS_EVERY_S = 0.1


def search(problem: Problem, options: SolveOptions) -> tuple[tuple[BusDay, ...], bool]:
    """Return the best plan evaluated, and whether Ctrl-C cut the search short.

    The search is steered by the paper's flat penalties, under which one overloaded bus can be cheaper than
    two. The plan returned breaks a limit only if every plan evaluated did.
    """
    started = reported = time.monotonic()
    model = Assignments(problem)
    evaluated, evaluations = _start(model, options)
    best, best_score = next(evaluated)
    try:
        for done, (vector, score) in enumerate(evaluated, 2):
            if _rank(score) < _rank(best_score):
                best, best_score = vector, score
            now = time.monotonic()
            share_done = (now - started) / options.seconds if options.seconds else done / evaluations
            if options.on_progress and (share_done >= 1 or now - reported > _PROGRESS_EVERY_S):
                reported, routes = now, model.routes(best)
                drive_s = sum(route.drive_s for _, route in routes)
                options.on_progress(Progress(min(share_done, 1), len(routes), drive_s, 0, best_score.cost))
            if share_done >= 1:
                break
    except KeyboardInterrupt:
        return model.days(best), True
    return model.days(best), False


def _rank(score: Score) -> tuple[bool, float]:
    return score.broken_limits > 0, score.cost


def _start(model: Assignments, options: SolveOptions) -> tuple[Iterator[tuple[Vector, Score]], int]:
    """Return the method's stream of vectors, and how many of them it is due."""
    settings, random = options.search, Random(options.seed)
    if options.method == "ga":
        children = genetic.offspring(model, random, population=settings.hms or genetic.POPULATION)
        return children, math.ceil(genetic.EVALUATIONS * settings.effort)
    hms = settings.hms or harmony.HMS
    hmcr = harmony.HMCR if settings.hmcr is None else settings.hmcr
    par = harmony.PAR if settings.par is None else settings.par
    harmonies = harmony.harmonies(model, random, hms=hms, hmcr=hmcr, par=par)
    return harmonies, hms + math.ceil(harmony.IMPROVISATIONS * settings.effort)
