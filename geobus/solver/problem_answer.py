"""States a plan in a problem file's own numbers, which count from 1."""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

from geobus.solver.problem import BusDay, Problem


class Answer(NamedTuple):
    """Each bus's stops in driving order, and each household's stop and route, or None if it is left out.

    A problem with fixed stops has no households.
    """

    routes: tuple[tuple[int, ...], ...]
    stop_of: tuple[int | None, ...]
    route_of: tuple[int | None, ...]


def answer(problem: Problem, days: Sequence[BusDay]) -> Answer:
    """Read the plan of a problem that has one school, and one trip to a bus."""
    block, routes = problem.schools[0], []
    stop_of, route_of = dict[int, int](), dict[int, int]()
    for number, day in enumerate(days, 1):
        approaches = day.trips[0].approaches
        routes.append(tuple(node + 1 for node, _ in groupby(map(block.node, approaches))))
        for approach in approaches:
            household = int(block.stop_of[approach])
            stop_of[household], route_of[household] = block.node(approach) + 1, number
    households = range(block.stop_count if block.candidates else 0)
    return Answer(tuple(routes), tuple(map(stop_of.get, households)), tuple(map(route_of.get, households)))
