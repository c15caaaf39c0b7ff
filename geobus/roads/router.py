"""Travel times and paths between positions that lie part-way along segments."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.positions import UNREACHABLE_S, Approach
from geobus.roads.arrays import Flags, Floats, Ints, starts_of
from geobus.roads.contraction import BACKWARD, FORWARD, Ends, Hierarchy
from geobus.roads.heap import FAR
from geobus.roads.search import Climb, find_path
from geobus.roads.sweep import fill_rows, plan_sweep
from geobus.roads.threads import share_out
from geobus.roads.turn_graph import TurnGraph, time_s_of


class Positions(NamedTuple):
    """Approaches, as arrays."""

    state: Ints
    share: Floats

    @classmethod
    def of(cls, approaches: Sequence[Approach]) -> "Positions":
        """Convert a list."""
        states = np.array([approach.segment for approach in approaches], np.int64)
        return cls(states, np.array([approach.share for approach in approaches], np.float64))


class Leg(NamedTuple):
    """The path from one position to the next: the states that the bus enters after its first."""

    states: Ints
    time_s: int


class Router:
    """Answers queries on one turn graph, on several threads."""

    def __init__(self, graph: TurnGraph, hierarchy: Hierarchy, threads: int | None) -> None:
        self._graph, self._hierarchy = graph, hierarchy
        self._threads = threads

    def travel_s(self, sources: Positions, targets: Positions) -> NDArray[np.int32]:
        """Return the time of the best path from each source to each target."""
        leaving, arriving = self._leaving(sources), self._arriving(targets)
        if len(sources.state) <= len(targets.state):
            weights = self._table(FORWARD, leaving, arriving)
        else:
            weights = self._table(BACKWARD, arriving, leaving).T
        row, column = np.nonzero(sources.state[:, None] == targets.state)
        ahead, direct = self._straight_on(
            Positions(sources.state[row], sources.share[row]),
            Positions(targets.state[column], targets.share[column]),
        )
        weights[row[ahead], column[ahead]] = direct[ahead]
        return _whole_seconds(weights)

    def legs(self, sources: Positions, targets: Positions) -> list[Leg]:
        """Return the best path from each source to the target of the same index."""
        leaving, arriving = self._leaving(sources), self._arriving(targets)
        ahead, weights = self._straight_on(sources, targets)
        paths = [np.empty(0, np.int64)] * len(ahead)

        def search(legs: Ints) -> None:
            forward, backward = Climb.on(self._hierarchy), Climb.on(self._hierarchy)
            path = np.empty_like(self._hierarchy.level)
            for leg in legs.tolist():
                count, weights[leg] = find_path(
                    self._hierarchy, leaving, arriving, leg, forward, backward, path
                )
                paths[leg] = self._hierarchy.state[path[:count]]

        share_out(search, np.flatnonzero(~ahead), self._threads)
        return [Leg(*leg) for leg in zip(paths, _whole_seconds(weights).tolist(), strict=True)]

    def _leaving(self, positions: Positions) -> Ends:
        """Start from the turns that follow each position: a bus drives on the way that it was heading."""
        position, arc = self._graph.arcs_from(positions.state)
        weight = self._graph.weight[arc] - self._graph.weight_to(*positions)[position]
        starts = starts_of(np.bincount(position, minlength=len(positions.state)))
        return Ends(starts, self._hierarchy.level[self._graph.target[arc]], weight)

    def _arriving(self, positions: Positions) -> Ends:
        return Ends(
            np.arange(len(positions.state) + 1),
            self._hierarchy.level[positions.state],
            self._graph.weight_to(*positions),
        )

    def _straight_on(self, sources: Positions, targets: Positions) -> tuple[Flags, Ints]:
        """Say which targets lie ahead on their source's own segment, and give the weights to those."""
        ahead = (sources.state == targets.state) & (sources.share <= targets.share)
        return ahead, self._graph.weight_to(*targets) - self._graph.weight_to(*sources)

    def _table(self, side: int, rows: Ends, columns: Ends) -> Ints:
        sweep = plan_sweep(self._hierarchy, side, rows, columns)
        table = np.empty((len(rows.starts) - 1, len(columns.starts) - 1), np.int64)
        share_out(
            lambda chosen: fill_rows(self._hierarchy, sweep, rows, columns, chosen, table),
            np.arange(len(table)),
            self._threads,
        )
        return table


def _whole_seconds(weights: Ints) -> NDArray[np.int32]:
    return np.where(weights < FAR, np.rint(time_s_of(weights)), UNREACHABLE_S).astype(np.int32, order="C")
