"""Lays out the stops and their sites for the kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.kernels.layout import NONE, SITE, STOP, Records
from geobus.solver.hybrid.matrices import ROUNDING_S
from geobus.solver.problem import Problem, SchoolBlock

Indices = NDArray[np.intp]


class SchoolRecords(NamedTuple):
    """One school's stops and sites, numbered as if it stood alone.

    Attributes:
        approaches: For each site, the problem's number for its first approach.
        pairs: For each stop, the problem's number for its pair, or NONE.
        places: For each site, a number that is the same throughout the school's group.
    """

    stops: Records
    sites: Records
    approaches: Indices
    pairs: Indices
    places: Indices


def school_records(problem: Problem, school: int, order: Indices, second_cost: float) -> SchoolRecords:
    """Lay out a school's stops in a given order. Where they choose their sites, it must be their own."""
    block, candidates = problem.schools[school], problem.schools[school].candidates
    stops = np.zeros(block.stop_count, STOP)
    stops["school"] = school
    for field in ("students", "load", "wheelchairs", "dwell_s"):
        stops[field] = getattr(block, field)[order]
    stops["ride_weight"] = block.ride_weights[order]
    _fill_ties(stops, block, order, second_cost)

    site_of = candidates.site_of[candidates.node_of] if candidates else block.stop_of
    firsts = np.flatnonzero(np.diff(site_of, prepend=-1) | np.diff(block.stop_of, prepend=-1))
    counts = np.diff(firsts, append=len(site_of))
    sites = np.zeros(len(firsts), SITE)
    if candidates:
        stops["sites"], stops["household"] = np.bincount(block.stop_of[firsts]), candidates.household_of
        sites["node"], sites["approaches"] = candidates.node_of[firsts], counts
        sites["in_school"] = np.unique(sites["node"], return_inverse=True)[1]
        sites["walk_cost"] = candidates.walk_cost[firsts] / second_cost
        nodes, places = sites["node"].astype(np.intp), site_of[firsts]
    else:
        firsts = nodes = firsts[order]
        stops["sites"], sites["approaches"], sites["in_school"] = 1, counts[order], np.arange(len(order))
        sites["node"] = np.cumsum(sites["approaches"]) - sites["approaches"]
        places = _places(problem, school)[order]
    if block.detour_limit_s is not None:
        limits_s = block.detour_limit_s[np.column_stack([nodes, nodes + sites["approaches"] - 1])]
        sites["handicap_s"] = np.maximum(ride_limit_s(problem, school) - limits_s - ROUNDING_S, 0)
    pairs = block.pairing.pair_of[order] if block.pairing else np.full(len(order), NONE)
    return SchoolRecords(stops, sites, firsts, pairs.astype(np.intp), places.astype(np.intp))


def earliest_start_s(problem: Problem, school: int) -> float:
    """Return the time before which no ride to a school may begin."""
    return (
        problem.afternoon if problem.afternoon and problem.is_afternoon(school) else problem
    ).earliest_start_s


def ride_limit_s(problem: Problem, school: int) -> float:
    """Return the longest that any ride to a school may be. It is finite where sites have their own limits."""
    block = problem.schools[school]
    limit_s = min(block.ride_limit_s, block.arrive_s - earliest_start_s(problem, school))
    return (limit_s if block.detour_limit_s is None else min(limit_s, 1e7)) + ROUNDING_S


def _places(problem: Problem, school: int) -> Indices:
    count, group = problem.schools[school].stop_count, problem.group_of(school)
    if group is None:
        return np.arange(count)
    first = sum(problem.schools[other].stop_count for other in group.schools[: group.schools.index(school)])
    return group.site_of[first : first + count].astype(np.intp)


def _fill_ties(stops: Records, block: SchoolBlock, order: Indices, second_cost: float) -> None:
    stops["usual_bus_type"], stops["usual_time_s"] = NONE, np.nan
    if block.pairing:
        stops["apart_cost"] = block.pairing.apart_cost[order] / second_cost
    if habits := block.habits:
        stops["usual_bus_type"], stops["usual_time_s"] = habits.bus_type[order], habits.time_s[order]
        stops["change_cost"] = habits.change_cost[order] / second_cost
        stops["shift_cost"] = habits.shift_cost[order] / second_cost
        stops["pinned"] = habits.pinned[order]


def link_stops(stops: Records, schools: Sequence[SchoolRecords], *, choosing: bool) -> None:
    """Set what refers to other stops, and the weights. `stops` are those of all the schools, in turn."""
    stops["first_site"] = np.cumsum(stops["sites"]) - stops["sites"]
    stops["household"] = (
        np.unique(stops["household"], return_inverse=True)[1] if choosing else range(len(stops))
    )
    stops["relative"] = _rings(stops["household"])
    pairs = np.concatenate([school.pairs for school in schools])
    partners = _rings(pairs)
    stops["partner"] = np.where((pairs == NONE) | (partners == np.arange(len(stops))), NONE, partners)
    apart_cost = np.maximum(stops["apart_cost"], stops["apart_cost"][stops["partner"]])
    stops["apart_cost"] = np.where(stops["partner"] == NONE, 0, apart_cost)

    # Students come first. Stops without any still count, but all together for less than one student.
    empty = stops["students"] == 0
    stops["weight"] = stops["students"] * (empty.sum() + 1) + empty
    # And a stop that has had a bus gives way to no number of newcomers.
    is_new = stops["usual_bus_type"] == NONE
    stops["weight"][~is_new] *= stops["weight"][is_new].sum() + 1


def _rings(labels: NDArray[np.integer]) -> Indices:
    """Return for each item the next that has its label, round to itself."""
    order = np.argsort(labels, kind="stable")
    firsts = np.flatnonzero(np.diff(labels[order], prepend=labels.min() - 1))
    following = np.roll(order, -1)
    following[np.append(firsts[1:], len(order)) - 1] = order[firsts]
    rings = np.empty_like(order)
    rings[order] = following
    return rings
