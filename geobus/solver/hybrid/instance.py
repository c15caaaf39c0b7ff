"""Lays a problem out for the kernels, and keeps the numbering needed to translate plans back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.positions import UNREACHABLE_S
from geobus.solver.hybrid.kernels.layout import BUS_TYPE, NONE, RULES, SCHOOL, STOP, Instance, Record, Records
from geobus.solver.problem import BusType, Problem, RideClock, SchoolBlock

Indices = NDArray[np.intp]

# Half of what the checker forgives, so that a trip exactly at its limit passes both.
ROUNDING_S = 5e-7
NEAR_STOPS = 100
HOP_NEIGHBOURS = 5
LEAST_BREACH = 0.1
ROWS_AT_ONCE = 256
# Where driving is free or nearly so, it still breaks ties between equal fleets.
DEAREST_BUS_S = 1e10


class Numbering(NamedTuple):
    """The problem's own numbers: of each school's nodes, and of each type."""

    approaches: tuple[Indices, ...]
    bus_types: tuple[int, ...]


def lay_out(problem: Problem) -> tuple[Instance, Numbering]:
    """Return the arrays for a problem that has at least one stop and one bus."""
    blocks = problem.schools
    origins = len(blocks) + 2 * len(blocks[0].from_depot_s)
    schools = _school_records(blocks, origins)
    times = np.empty(sum((len(block.stop_of) + origins) * (len(block.stop_of) + 1) for block in blocks))
    stops = np.zeros(schools["end_stop"][-1], STOP)
    near = np.full((len(stops), min(NEAR_STOPS, max(block.stop_count for block in blocks))), NONE, np.int32)
    windows_s = np.zeros((origins, len(blocks)))
    approaches, hops_s = [], []
    for index, (block, school) in enumerate(zip(blocks, schools, strict=True)):
        if not block.stop_count:
            approaches.append(np.empty(0, np.intp))
            continue
        own = slice(school["first_stop"], school["end_stop"])
        order, neighbours, hop_s = _neighbourhoods(block)
        near[own, : neighbours.shape[1]] = neighbours + own.start
        approaches.append(np.argsort(np.argsort(order)[block.stop_of], kind="stable"))
        width = int(school["width"])
        start = int(school["origin_row"]) - (width - 1) * width
        matrix = times[start : start + (width - 1 + origins) * width].reshape(-1, width)
        longest_s = _fill_matrix(matrix, block, approaches[-1], problem.clock)
        windows_s[:, index] = _windows_s(blocks, block, longest_s)
        _fill_stops(stops[own], block, order, matrix, start)
        stops["school"][own] = index
        hops_s.append(hop_s)

    # Students come first. Stops without any still count, but all together for less than one student.
    empty = stops["weight"] == 0
    stops["weight"] = stops["weight"] * (empty.sum() + 1) + empty
    bus_types, bus_type_order = _bus_type_records(problem)
    rules = _rules(problem, stops, np.concatenate(hops_s))
    serves = [
        [problem.fleet[index].serves(school) for school in range(len(blocks))] for index in bus_type_order
    ]
    seats = np.where(serves, bus_types["seats"][:, None], -1 - bus_types["seats"].max())
    return Instance(times, windows_s, seats, near, stops, schools, bus_types, rules), Numbering(
        tuple(approaches), bus_type_order
    )


def for_fleet_minimisation(instance: Instance, least_breach: float) -> Instance:
    """Return the same limits, but with the drive from the depot free wherever no limit counts it.

    Its cost draws first stops towards the depot, which lengthens the very rides that a squeeze must shorten.
    """
    bus_types, rules = instance.bus_types.copy(), instance.rules.copy()
    bus_types["origin"] += (len(instance.windows_s) - len(instance.schools)) // 2
    rules["least_breach"] = least_breach
    return instance._replace(bus_types=bus_types, rules=rules)


def _school_records(blocks: Sequence[SchoolBlock], origins: int) -> Records:
    schools = np.zeros(len(blocks), SCHOOL)
    stop_counts = np.array([block.stop_count for block in blocks])
    nodes = np.array([len(block.stop_of) for block in blocks])
    schools["end_stop"] = np.cumsum(stop_counts)
    schools["first_stop"] = schools["end_stop"] - stop_counts
    schools["node"], schools["width"] = nodes, nodes + 1
    schools["origin_row"] = np.cumsum((nodes + origins) * (nodes + 1)) - origins * (nodes + 1)
    schools["arrive_s"] = [block.arrive_s for block in blocks]
    schools["ride_limit_s"] = [block.ride_limit_s + ROUNDING_S for block in blocks]
    return schools


def _neighbourhoods(block: SchoolBlock) -> tuple[Indices, Indices, NDArray[np.float32]]:
    """Order the stops so that neighbours are close in memory, and list each one's nearest in that order."""
    firsts = np.searchsorted(block.stop_of, np.arange(block.stop_count))
    lasts = np.append(firsts[1:], len(block.stop_of)) - 1
    apart_s = np.empty((block.stop_count, block.stop_count), np.float32)
    for rows in _batches(block.stop_count):
        onward_s = np.minimum(block.between_s[firsts[rows]], block.between_s[lasts[rows]])
        apart_s[rows] = np.minimum(onward_s[:, firsts], onward_s[:, lasts])
    apart_s = np.minimum(apart_s, apart_s.T)
    np.fill_diagonal(apart_s, -1)

    order = _bisected(apart_s, np.arange(block.stop_count))
    count = min(NEAR_STOPS, block.stop_count)
    neighbours = np.empty((block.stop_count, count), np.intp)
    for rows in _batches(block.stop_count):
        # The column breaks ties, since how a partial sort breaks them depends on the processor.
        keys = (apart_s[order[rows]][:, order] * 16).astype(np.int64) * len(order) + np.arange(len(order))
        neighbours[rows] = np.sort(np.partition(keys, count - 1)[:, :count]) % len(order)
    return order, neighbours, apart_s[order[:, None], order[neighbours[:, 1 : 1 + HOP_NEIGHBOURS]]].ravel()


def _batches(count: int) -> list[slice]:
    return [slice(start, min(start + ROWS_AT_ONCE, count)) for start in range(0, count, ROWS_AT_ONCE)]


def _bisected(apart_s: NDArray[np.float32], stops: Indices) -> Indices:
    if len(stops) <= 16:
        return stops
    one_end = stops[apart_s[stops[0], stops].argmax()]
    other_end = stops[apart_s[one_end, stops].argmax()]
    stops = stops[np.argsort(apart_s[one_end, stops] - apart_s[other_end, stops], kind="stable")]
    return np.concatenate([_bisected(apart_s, half) for half in np.array_split(stops, 2)])


def _fill_matrix(
    matrix: NDArray[np.float64], block: SchoolBlock, approaches: Indices, clock: RideClock
) -> float:
    """Fill in a school's times, and return a bound on any feasible trip. Where there is no way, exceed it."""
    nodes = len(approaches)
    for rows in _batches(nodes):
        matrix[rows, :nodes] = block.between_s[approaches[rows]][:, approaches]
    matrix[:nodes, nodes] = block.to_school_s[approaches]
    free_s = np.where((clock == "depot") | (block.from_depot_s >= UNREACHABLE_S), block.from_depot_s, 0)
    matrix[nodes:, :nodes] = np.vstack([block.from_school_s, block.from_depot_s, free_s])[:, approaches]
    matrix[nodes:, nodes] = 0
    no_way = matrix >= UNREACHABLE_S
    longest_legs_s = matrix.max(axis=1, where=~no_way, initial=0)
    ride_s = min(longest_legs_s[:nodes].sum() + block.dwell_s.sum(), block.ride_limit_s + block.dwell_s.max())
    longest_s = float(longest_legs_s[nodes:].max() + ride_s + 1)
    matrix[no_way] = 2 * longest_s
    return longest_s


def _windows_s(blocks: Sequence[SchoolBlock], block: SchoolBlock, longest_s: float) -> list[float]:
    after_schools_s = [
        min(block.arrive_s - earlier.ready_s + ROUNDING_S, longest_s)
        if earlier.arrive_s < block.arrive_s
        else -longest_s
        for earlier in blocks
    ]
    return after_schools_s + [longest_s] * 2 * len(block.from_depot_s)


def _fill_stops(
    stops: Records, block: SchoolBlock, order: Indices, matrix: NDArray[np.float64], start: int
) -> None:
    stops["approaches"] = np.bincount(block.stop_of)[order]
    stops["node"] = np.cumsum(stops["approaches"]) - stops["approaches"]
    stops["row"] = start + stops["node"] * matrix.shape[1]
    stops["to_school_s"] = matrix[stops["node"], -1]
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
    rules["chained"] = len({block.arrive_s for block in problem.schools if block.stop_count}) > 1
    rules["untimed_lead"] = problem.clock != "depot"
    rules["untimed_dwell"] = problem.clock == "leaving_first_stop"
    rules["two_sided"] = stops["approaches"].max() > 1
    rules["bold_share"] = np.clip(3 / len(stops), 0.03, 0.4)  # Small problems can afford more.
    return rules
