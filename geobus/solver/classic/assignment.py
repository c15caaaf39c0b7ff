"""The paper's model: a vector gives each stop a bus, and every broken limit costs a flat penalty."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from geobus.model.positions import UNREACHABLE_S
from geobus.solver.problem import BusDay, Problem, Trip

FLAT_PENALTY = 100_000
_REMEMBERED_ROUTES = 20_000
_ROUNDING_S = 1e-6

Vector = list[int]


class ScoredTrip(NamedTuple):
    """One bus's stops in driving order, its cost with penalties, and how many limits it breaks."""

    approaches: tuple[int, ...]
    drive_s: float
    cost: float
    broken_limits: int


class Score(NamedTuple):
    """What a vector comes to."""

    cost: float
    broken_limits: int


class Assignments:
    """Prices the vectors of a one-school problem.

    Attributes:
        stop_count: The length of a vector.
        bus_types: The type of each candidate bus. A vector's values index this.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._block = problem, problem.schools[0]
        self._route = lru_cache(_REMEMBERED_ROUTES)(self._score_trip)
        self.stop_count = self._block.stop_count
        self._approaches_of: list[list[int]] = [[] for _ in range(self.stop_count)]
        for approach, stop in enumerate(self._block.stop_of.tolist()):
            self._approaches_of[stop].append(approach)
        self.bus_types = [
            bus_type for bus_type in range(len(problem.fleet)) for _ in range(self._candidates(bus_type))
        ]

    def score(self, vector: Vector) -> Score:
        """Return the paper's cost of a vector."""
        cost, broken_limits = 0.0, 0
        for _, route in self.routes(vector):
            cost += route.cost
            broken_limits += route.broken_limits
        return Score(cost, broken_limits)

    def routes(self, vector: Vector) -> list[tuple[int, ScoredTrip]]:
        """Return the type and the route of each bus that is used."""
        stops_of_bus: list[list[int]] = [[] for _ in self.bus_types]
        for stop, bus in enumerate(vector):
            stops_of_bus[bus].append(stop)
        buses = zip(self.bus_types, stops_of_bus, strict=True)
        return [(bus_type, self._route(bus_type, tuple(stops))) for bus_type, stops in buses if stops]

    def days(self, vector: Vector) -> tuple[BusDay, ...]:
        """Return a vector as a plan."""
        return tuple(
            BusDay(bus_type, (Trip(0, route.approaches),)) for bus_type, route in self.routes(vector)
        )

    def _candidates(self, bus_type: int) -> int:
        """Offer the whole fleet, unless it has a bus for every stop: random vectors would then use them all.

        It is then cut to what a greedy plan needs, and a third more, as the paper offers 4 buses for 3.
        """
        count = self._problem.fleet[bus_type].count * self._problem.fleet[bus_type].serves(0)
        if count < self.stop_count:
            return count
        buses, stops = 1, list[int]()
        for stop in self._block.stop_of[list(self._driving_order(range(self.stop_count)))].tolist():
            if stops and self._route(bus_type, tuple(sorted([*stops, stop]))).broken_limits:
                buses, stops = buses + 1, []
            stops.append(stop)
        return min(math.ceil(buses * 4 / 3), self.stop_count)

    def _driving_order(self, stops: Sequence[int]) -> tuple[int, ...]:
        """Go by rising number, as the paper's routes do, or work back from the school by nearest stop."""
        if self._problem.stop_order == "numbered":
            return tuple(self._approaches_of[stop][0] for stop in stops)
        waiting = np.array([approach for stop in stops for approach in self._approaches_of[stop]])
        onward_s, backwards = self._block.to_school_s, []
        while len(waiting):
            nearest = int(waiting[onward_s[waiting].argmin()])
            backwards.append(nearest)
            waiting = waiting[self._block.stop_of[waiting] != self._block.stop_of[nearest]]
            onward_s = self._block.between_s[:, nearest]
        return tuple(reversed(backwards))

    def _score_trip(self, bus_type: int, stops: tuple[int, ...]) -> ScoredTrip:
        block, bus, clock = self._block, self._problem.fleet[bus_type], self._problem.clock
        approaches, served = self._driving_order(stops), list(stops)
        legs_s = [
            float(block.from_depot_s[bus.depot, approaches[0]]),
            *block.between_s[list(approaches[:-1]), list(approaches[1:])].tolist(),
            float(block.to_school_s[approaches[-1]]),
        ]
        ride_s = sum(legs_s if clock == "depot" else legs_s[1:]) + float(block.dwell_s[served].sum())
        if clock == "leaving_first_stop":
            ride_s -= float(block.dwell_s[block.stop_of[approaches[0]]])
        broken_limits = (
            int(block.load[served].sum() > bus.seats)
            + int(block.wheelchairs[served].sum() > bus.wheelchairs)
            + int(ride_s > block.ride_limit_s + _ROUNDING_S or max(legs_s) >= UNREACHABLE_S)
        )
        cost = bus.cost + self._problem.minute_cost * sum(legs_s) / 60 + FLAT_PENALTY * broken_limits
        return ScoredTrip(approaches, sum(legs_s), cost, broken_limits)
