"""Lays a problem out for the kernels, and keeps the numbering needed to translate plans back."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.positions import UNREACHABLE_S
from geobus.solver.hybrid.kernels.layout import (
    BUS_TYPE,
    NONE,
    RULES,
    SCHOOL,
    STOP,
    TRANSFER,
    Instance,
    Record,
    Records,
)
from geobus.solver.hybrid.neighbours import NEAR_STOPS, batches, fill_shared_neighbours, neighbourhoods
from geobus.solver.problem import BusType, Problem, SchoolBlock, SchoolGroup

Indices = NDArray[np.intp]

# Half of what the checker forgives, so that a trip exactly at its limit passes both.
ROUNDING_S = 5e-7
# Keeps the time between two stops of one visit below zero.
LEAST_SAVING_S = 1e-9
LEAST_BREACH = 0.1
# Where driving is free or nearly so, it still breaks ties between equal fleets.
DEAREST_BUS_S = 1e10


class Numbering(NamedTuple):
    """The problem's own numbers.

    Attributes:
        pickups: For each school, a row for each node of its group: the node's school and approach.
        bus_types: For each type.
    """

    pickups: tuple[Indices, ...]
    bus_types: tuple[int, ...]


def lay_out(problem: Problem) -> tuple[Instance, Numbering]:
    """Return the arrays for a problem that has at least one stop and one bus."""
    blocks = problem.schools
    origins = len(blocks) + 2 * len(blocks[0].from_depot_s)
    groups = sorted(
        [group.schools for group in problem.groups]
        + [(school,) for school in range(len(blocks)) if not problem.group_of(school)]
    )
    schools, size = _school_records(problem, groups, origins)
    stops = np.zeros(schools["end_stop"][-1], STOP)
    stops["school"] = np.repeat(np.arange(len(blocks)), [block.stop_count for block in blocks])
    stops["twin"] = np.arange(len(stops))
    most_stops = max(sum(blocks[school].stop_count for school in group) for group in groups)
    near = np.full((len(stops), min(NEAR_STOPS, most_stops)), NONE, np.int32)
    bus_types, bus_type_order = _bus_type_records(problem)
    serves = [[problem.fleet[at].serves(school) for school in range(len(blocks))] for at in bus_type_order]
    seats = np.where(serves, bus_types["seats"][:, None], -1 - bus_types["seats"].max())
    windows_s, transfers = np.zeros((origins, len(blocks))), np.zeros((len(blocks), len(blocks)), TRANSFER)
    instance = Instance(np.empty(size), windows_s, transfers, seats, near, stops, schools, bus_types, None)
    pickups, hops_s = [np.empty((0, 2), np.intp)] * len(blocks), []
    for group in groups:
        if any(blocks[school].stop_count for school in group):
            nodes, own_hops_s = _lay_out_group(problem, instance, group)
            hops_s += own_hops_s
            for school in group:
                pickups[school] = nodes

    # Students come first. Stops without any still count, but all together for less than one student.
    empty = stops["weight"] == 0
    stops["weight"] = stops["weight"] * (empty.sum() + 1) + empty
    rules = _rules(problem, stops, np.concatenate(hops_s))
    return instance._replace(rules=rules), Numbering(tuple(pickups), bus_type_order)


def _lay_out_group(
    problem: Problem, instance: Instance, members: Sequence[int]
) -> tuple[Indices, list[NDArray[np.float32]]]:
    """Fill in what belongs to one group. Return its nodes' pickups, and its schools' hops."""
    blocks, schools, stops = problem.schools, instance.schools, instance.stops
    width, origin_row = int(schools["width"][members[0]]), int(schools["origin_row"][members[0]])
    start = origin_row - (width - len(members)) * width
    pickups, hops_s, in_group = np.empty((0, 2), np.intp), [], dict[int, int]()
    for school in members:
        if not (block := blocks[school]).stop_count:
            continue
        own = slice(schools["first_stop"][school], schools["end_stop"][school])
        order, neighbours, hop_s = neighbourhoods(block)
        instance.near[own, : neighbours.shape[1]] = neighbours + own.start
        hops_s.append(hop_s)
        in_group |= dict(enumerate((order + len(in_group)).tolist(), own.start))
        _fill_stops(stops[own], block, order, len(pickups))
        stops["row"][own] = start + stops["node"][own] * width
        approaches = np.argsort(np.argsort(order)[block.stop_of], kind="stable")
        pickups = np.vstack([pickups, np.column_stack([np.full(len(approaches), school), approaches])])

    matrix = instance.times[start : origin_row + len(instance.windows_s) * width].reshape(-1, width)
    longest_s = _fill_matrix(matrix, problem, members, pickups)
    for school in members:
        schools["longest_s"][school] = longest_s
        instance.windows_s[:, school] = _windows_s(blocks, blocks[school], longest_s)
    shared = np.flatnonzero(np.isin(stops["school"], members))
    stops["to_school_s"][shared] = matrix[stops["node"][shared], schools["node"][stops["school"][shared]]]
    if group := problem.group_of(members[0]):
        instance.transfers[np.ix_(members, members)] = _transfers(problem, group, longest_s)
        _join_sites(
            instance,
            matrix,
            group,
            {stop: int(group.site_of[at]) for stop, at in in_group.items()},
            longest_s,
        )
        fill_shared_neighbours(instance, matrix, shared)
    return pickups, hops_s


def for_fleet_minimisation(instance: Instance, least_breach: float) -> Instance:
    """Return the same limits, but with the drive from the depot free wherever no limit counts it.

    Its cost draws first stops towards the depot, which lengthens the very rides that a squeeze must shorten.
    """
    bus_types, rules = instance.bus_types.copy(), instance.rules.copy()
    bus_types["origin"] += (len(instance.windows_s) - len(instance.schools)) // 2
    rules["least_breach"] = least_breach
    return instance._replace(bus_types=bus_types, rules=rules)


def _school_records(problem: Problem, groups: Sequence[tuple[int, ...]], origins: int) -> tuple[Records, int]:
    """Return the schools, and the length of all their matrices."""
    blocks = problem.schools
    schools = np.zeros(len(blocks), SCHOOL)
    stop_counts = np.array([block.stop_count for block in blocks])
    schools["end_stop"] = np.cumsum(stop_counts)
    schools["first_stop"] = schools["end_stop"] - stop_counts
    slots = size = 0
    for group in groups:
        members, nodes = list(group), sum(len(blocks[school].stop_of) for school in group)
        width = nodes + len(group)
        schools["group"][members], schools["shared"][members] = group[0], len(group) > 1
        schools["node"][members], schools["width"][members] = np.arange(nodes, width), width
        schools["first_slot"][members], schools["origin_row"][members] = slots, size + nodes * width
        slots, size = slots + stop_counts[members].sum(), size + (nodes + origins) * width
    schools["earliest_s"] = [block.earliest_s for block in blocks]
    schools["arrive_s"] = [block.arrive_s + ROUNDING_S for block in blocks]
    schools["turnaround_s"] = [block.turnaround_s for block in blocks]
    schools["alighting_s"] = [block.alighting_s for block in blocks]
    schools["ride_limit_s"] = [
        min(block.ride_limit_s, block.arrive_s - problem.earliest_start_s) + ROUNDING_S for block in blocks
    ]
    return schools, size


def _fill_matrix(
    matrix: NDArray[np.float64], problem: Problem, members: Sequence[int], pickups: Indices
) -> float:
    """Fill in a group's times, and return a bound on any feasible trip. Where there is no way, exceed it."""
    blocks, group = [problem.schools[school] for school in members], problem.group_of(members[0])
    firsts = np.zeros(len(problem.schools), np.intp)
    firsts[list(members)] = np.cumsum([0, *(len(block.stop_of) for block in blocks[:-1])])
    ways, nodes = firsts[pickups[:, 0]] + pickups[:, 1], len(pickups)
    for rows in batches(nodes):
        matrix[rows, :nodes] = (group or blocks[0]).between_s[ways[rows]][:, ways]
    matrix[:nodes, nodes:] = (group or blocks[0]).to_school_s[ways].reshape(nodes, -1)
    from_school_s = np.hstack([block.from_school_s for block in blocks])
    from_depot_s = np.hstack([block.from_depot_s for block in blocks])
    free_s = np.where((problem.clock == "depot") | (from_depot_s >= UNREACHABLE_S), from_depot_s, 0)
    matrix[nodes:, :nodes] = np.vstack([from_school_s, from_depot_s, free_s])[:, ways]
    matrix[nodes:, nodes:] = 0
    no_way = matrix >= UNREACHABLE_S
    longest_legs_s = matrix.max(axis=1, where=~no_way, initial=0)
    dwell_s = np.concatenate([block.dwell_s for block in blocks])
    limit_s = max(block.ride_limit_s for block in blocks)
    ride_s = min(
        longest_legs_s[:nodes].sum() + dwell_s.sum(), limit_s + (dwell_s.sum() if group else dwell_s.max())
    )
    if group:  # It reaches its first school within a ride limit, and its last within the windows.
        ride_s += max(block.arrive_s for block in blocks) - min(block.earliest_s for block in blocks)
    longest_s = float(longest_legs_s[nodes:].max() + ride_s + 1)
    matrix[no_way] = 2 * longest_s
    return longest_s


def _join_sites(
    instance: Instance,
    matrix: NDArray[np.float64],
    group: SchoolGroup,
    site_of: dict[int, int],
    longest_s: float,
) -> None:
    """Link the stops of each site. A trip goes from one to another only on the same side, and saves dwell."""
    stops, at_site = instance.stops, defaultdict[int, list[int]](list)
    for stop, site in site_of.items():
        at_site[site].append(stop)
    for twins in (twins for twins in at_site.values() if len(twins) > 1):
        stops["twin"][twins] = np.roll(twins, 1)
        sides = [stops["node"][twins] + side for side in range(stops["approaches"][twins[0]])]
        for start, end in product(sides, sides):
            matrix[np.ix_(start, end)] = -max(group.stop_s, LEAST_SAVING_S) if start is end else 2 * longest_s


def _transfers(problem: Problem, group: SchoolGroup, longest_s: float) -> Records:
    blocks = [problem.schools[school] for school in group.schools]
    earliest_s, arrive_s, limit_s, alighting_s = np.array(
        [(b.earliest_s, b.arrive_s, b.ride_limit_s, b.alighting_s * b.students.sum()) for b in blocks]
    ).T
    transfers = np.zeros(group.unload_s.shape, TRANSFER)
    transfers["unload_s"] = group.unload_s
    transfers["drive_s"] = np.where(
        group.between_schools_s >= UNREACHABLE_S, 2 * longest_s, group.between_schools_s
    )
    onward_s = transfers["unload_s"] + transfers["drive_s"]
    in_time = onward_s <= np.minimum(arrive_s - earliest_s[:, None], limit_s) + ROUNDING_S
    need_not_wait = onward_s + (arrive_s + alighting_s)[:, None] + ROUNDING_S >= earliest_s
    transfers["possible"] = in_time & need_not_wait
    return transfers


def _windows_s(blocks: Sequence[SchoolBlock], block: SchoolBlock, longest_s: float) -> list[float]:
    after_schools_s = [
        min(block.arrive_s - earlier.ready_s + ROUNDING_S, longest_s)
        if earlier.arrive_s < block.arrive_s
        else -longest_s
        for earlier in blocks
    ]
    return after_schools_s + [longest_s] * 2 * len(block.from_depot_s)


def _fill_stops(stops: Records, block: SchoolBlock, order: Indices, first_node: int) -> None:
    stops["approaches"] = np.bincount(block.stop_of)[order]
    stops["node"] = first_node + np.cumsum(stops["approaches"]) - stops["approaches"]
    stops["students"] = block.students[order]
    stops["load"] = block.load[order]
    stops["wheelchairs"] = block.wheelchairs[order]
    stops["dwell_s"] = block.dwell_s[order]
    stops["weight"] = block.students[order]


def _bus_type_records(problem: Problem) -> tuple[Records, tuple[int, ...]]:
    """List the types that have buses, cheapest seats first."""

    def seat_cost(index: int) -> tuple[float, int]:
        bus_type: BusType = problem.fleet[index]
        return bus_type.cost / max(bus_type.seats, 1), -bus_type.seats

    order = tuple(
        sorted((index for index, bus_type in enumerate(problem.fleet) if bus_type.count), key=seat_cost)
    )
    fleet = [problem.fleet[index] for index in order]
    second_cost = (
        max(problem.minute_cost / 60, max(bus_type.cost for bus_type in fleet) / DEAREST_BUS_S) or 1.0
    )
    stop_count = sum(block.stop_count for block in problem.schools)
    rows = [
        # Whole 1024ths add up without rounding, however often buses come and go.
        (
            bus_type.seats,
            bus_type.wheelchairs,
            min(bus_type.count, stop_count),
            len(problem.schools) + bus_type.depot,
            round(bus_type.cost / second_cost * 1024) / 1024,
        )
        for bus_type in fleet
    ]
    return np.array(rows, BUS_TYPE), order


def _rules(problem: Problem, stops: Records, hops_s: NDArray[np.float32]) -> Record:
    rules = np.zeros(1, RULES)[0]
    hops_s = hops_s[(hops_s > 0) & (hops_s < UNREACHABLE_S)]
    rules["hop_s"] = np.minimum(hops_s, 10 * np.median(hops_s)).mean(dtype=float) if len(hops_s) else 1.0
    rules["least_breach"] = LEAST_BREACH
    rules["mean_load"] = max(stops["load"].mean(), 1)
    blocks = [block for block in problem.schools if block.stop_count]
    rules["chained"] = min(block.earliest_s for block in blocks) < max(block.arrive_s for block in blocks)
    rules["flexible"] = not problem.has_fixed_times or problem.ride_minute_cost > 0
    rules["second_trips"] = problem.second_trips
    if problem.ride_minute_cost:
        rules["ride_price"] = problem.ride_minute_cost / max(problem.minute_cost, problem.ride_minute_cost)
    rules["earliest_start_s"] = problem.earliest_start_s
    rules["shared_stop_s"] = max((group.stop_s for group in problem.groups), default=0)
    rules["untimed_lead"] = problem.clock != "depot"
    rules["untimed_dwell"] = problem.clock == "leaving_first_stop"
    rules["two_sided"] = stops["approaches"].max() > 1
    rules["bold_share"] = np.clip(3 / len(stops), 0.03, 0.4)  # Small problems can afford more.
    return rules
