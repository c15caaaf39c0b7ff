"""Lays a problem out for the kernels, and keeps the numbering needed to translate plans back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.model.positions import UNREACHABLE_S
from geobus.solver.hybrid.kernels.layout import (
    BUS_TYPE,
    NONE,
    RULES,
    SCHOOL,
    TRANSFER,
    Instance,
    Record,
    Records,
)
from geobus.solver.hybrid.matrices import (
    ROUNDING_S,
    fill_matrix,
    fixed_windows_s,
    join_sites,
    transfers_within,
)
from geobus.solver.hybrid.neighbours import NEAR_STOPS, fill_group_neighbours, hops_between, neighbourhoods
from geobus.solver.hybrid.stop_records import (
    SchoolRecords,
    earliest_start_s,
    link_stops,
    ride_limit_s,
    school_records,
)
from geobus.solver.problem import BusType, Problem

Indices = NDArray[np.intp]

LEAST_BREACH = 0.1
# Where driving is free or nearly so, it still breaks ties between equal fleets.
DEAREST_BUS_S = 1e10
# The afternoon's clock runs this far ahead of the morning's end, which no trip can bridge.
AFTERNOON_AHEAD_S = 2.0**22
# Moving a household takes up all its stops, which makes a step so much the longer.
MOVING_SHARE = 0.4


class Numbering(NamedTuple):
    """The problem's own numbers.

    Attributes:
        approaches: For each of `Instance.sites`, its first approach within its school.
        bus_types: For each type.
    """

    approaches: Indices
    bus_types: tuple[int, ...]


def lay_out(problem: Problem) -> tuple[Instance, Numbering]:
    """Return the arrays for a problem that has at least one stop and one bus."""
    blocks, choosing = problem.schools, any(block.candidates for block in problem.schools)
    origins = len(blocks) + 2 * len(blocks[0].from_depot_s)
    groups = sorted(
        [group.schools for group in problem.groups]
        + [(school,) for school in range(len(blocks)) if not problem.group_of(school)]
    )
    schools, size = _school_records(problem, groups, origins)
    bus_types, bus_type_order = _bus_type_records(problem)
    serves = [[problem.fleet[at].serves(school) for school in range(len(blocks))] for at in bus_type_order]
    seats = np.where(serves, bus_types["seats"][:, None], -1 - bus_types["seats"].max())

    wanted = [school for school, block in enumerate(blocks) if block.stop_count]
    nearness = {} if choosing else {school: neighbourhoods(blocks[school]) for school in wanted}
    orders = {school: np.arange(blocks[school].stop_count) for school in wanted}
    orders |= {school: order for school, (order, _, _) in nearness.items()}
    own = {
        school: school_records(problem, school, orders[school], _second_cost(problem)) for school in wanted
    }
    site_counts = _number_sites(own, schools, groups, choosing=choosing)
    stops = np.concatenate([each.stops for each in own.values()], dtype=own[wanted[0]].stops.dtype)
    sites = np.concatenate([each.sites for each in own.values()], dtype=own[wanted[0]].sites.dtype)
    new_numbers = {old: new for new, old in enumerate(bus_type_order)}
    stops["usual_bus_type"] = [new_numbers.get(old, NONE) for old in stops["usual_bus_type"].tolist()]
    stops["usual_time_s"] += _ahead_s(problem)[stops["school"]]
    link_stops(stops, list(own.values()), choosing=choosing)

    near = np.full((sum(site_counts), min(NEAR_STOPS, max(site_counts))), NONE, np.int32)
    for school, (_, neighbours, _) in nearness.items():
        first, end = schools[["first_stop", "end_stop"]][school]
        near[first:end, : neighbours.shape[1]] = neighbours + first
    windows_s, transfers = np.zeros((origins, len(blocks))), np.zeros((len(blocks), len(blocks)), TRANSFER)
    if afternoon := problem.afternoon:
        am, pm = slice(afternoon.first_school), slice(afternoon.first_school, None)
        transfers["midday_s"][am, pm] = afternoon.midday_s + ROUNDING_S
        transfers["midday_s"][pm, am] = transfers["midday_s"][am, pm].T
    instance = Instance(
        np.empty(size), windows_s, transfers, seats, near, stops, sites, schools, bus_types, None
    )
    hops_s = [hop_s for _, _, hop_s in nearness.values()]
    for group in groups:
        if records := {school: own[school] for school in group if school in own}:
            hops_s += _lay_out_group(problem, instance, group, records)
    numbering = Numbering(np.concatenate([each.approaches for each in own.values()]), bus_type_order)
    return instance._replace(rules=_rules(problem, instance, np.concatenate(hops_s))), numbering


def _number_sites(
    own: dict[int, SchoolRecords], schools: Records, groups: Sequence[tuple[int, ...]], *, choosing: bool
) -> list[int]:
    """Number the sites across all schools, and their nodes across each group. Count each group's sites."""
    counts, first = dict[int, int](), 0
    for school, each in own.items():
        counts[school] = int(each.sites["in_school"].max()) + 1
        each.sites["in_school"] += first
        first += counts[school]
    for group in groups:
        members, nodes = [own[school] for school in group if school in own], 0
        if not members:
            continue
        places = np.concatenate([each.places for each in members])
        numbers = np.concatenate([each.sites["in_school"] for each in members])
        distinct, firsts, users = np.unique(places, return_index=True, return_counts=True)
        width, origin_row = schools[["width", "origin_row"]][group[0]].tolist()
        for each in members:
            at = np.searchsorted(distinct, each.places)
            each.sites["in_group"], each.sites["shared"] = numbers[firsts[at]], users[at] > 1
            each.sites["node"] += nodes
            each.sites["row"] = origin_row - (width - len(group)) * width + each.sites["node"] * width
            nodes += 0 if choosing else int(each.sites["approaches"].sum())
    return [sum(counts.get(school, 0) for school in group) for group in groups]


def _lay_out_group(
    problem: Problem, instance: Instance, members: Sequence[int], own: dict[int, SchoolRecords]
) -> list[NDArray[np.float32]]:
    """Fill in a group's times and neighbours. Where its stops choose their sites, return its hops."""
    blocks, schools, stops = problem.schools, instance.schools, instance.stops
    group, candidates = problem.group_of(members[0]), blocks[next(iter(own))].candidates
    width, origin_row = schools[["width", "origin_row"]][members[0]].tolist()
    start = origin_row - (width - len(members)) * width
    matrix = instance.times[start : origin_row + len(instance.windows_s) * width].reshape(-1, width)
    longest_s = fill_matrix(matrix, problem, members, None if candidates else _ways(list(own.values())))
    for school in members:
        schools["longest_s"][school] = longest_s
        instance.windows_s[:, school] = fixed_windows_s(blocks, blocks[school], longest_s)
    shared = np.flatnonzero(np.isin(stops["school"], members))
    first_sites = instance.sites[stops["first_site"][shared]]
    stops["to_school_s"][shared] = matrix[first_sites["node"], schools["node"][stops["school"][shared]]]
    if group:
        instance.transfers[np.ix_(members, members)] = transfers_within(problem, group, longest_s)
    if not (sharing := group or candidates):
        return []
    sites = {
        school: each.sites[np.unique(each.sites["in_school"], return_index=True)[1]]
        for school, each in own.items()
    }
    join_sites(matrix, np.concatenate(list(sites.values())), sharing.stop_s, longest_s)
    fill_group_neighbours(instance, matrix, sites)
    by_school = (first_sites[stops["school"][shared] == school] for school in own)
    return [hops_between(matrix, each) for each in by_school] if candidates else []


def _ways(schools: Sequence[SchoolRecords]) -> Indices:
    """Return the problem's number for each node of a group whose stops are fixed."""
    ways = list[Indices]()
    for each in schools:
        counts = each.sites["approaches"].astype(np.intp)
        sides = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        ways.append(sum(map(len, ways)) + np.repeat(each.approaches, counts) + sides)
    return np.concatenate(ways)


def _school_records(problem: Problem, groups: Sequence[tuple[int, ...]], origins: int) -> tuple[Records, int]:
    """Return the schools, and the length of all their matrices."""
    blocks = problem.schools
    schools = np.zeros(len(blocks), SCHOOL)
    stop_counts = np.array([block.stop_count for block in blocks])
    schools["end_stop"] = np.cumsum(stop_counts)
    schools["first_stop"] = schools["end_stop"] - stop_counts
    slots = size = 0
    for group in groups:
        members, nodes = list(group), len((problem.group_of(group[0]) or blocks[group[0]]).to_school_s)
        width = nodes + len(group)
        schools["group"][members], schools["shared"][members] = group[0], len(group) > 1
        schools["node"][members], schools["width"][members] = np.arange(nodes, width), width
        schools["first_slot"][members], schools["origin_row"][members] = slots, size + nodes * width
        slots, size = slots + stop_counts[members].sum(), size + (nodes + origins) * width
    ahead_s = _ahead_s(problem)
    schools["afternoon"] = [problem.is_afternoon(school) for school in range(len(blocks))]
    schools["earliest_s"] = ahead_s + [block.earliest_s for block in blocks]
    schools["arrive_s"] = ahead_s + [block.arrive_s + ROUNDING_S for block in blocks]
    schools["earliest_start_s"] = ahead_s + [
        earliest_start_s(problem, school) for school in range(len(blocks))
    ]
    schools["turnaround_s"] = [block.turnaround_s for block in blocks]
    schools["alighting_s"] = [block.alighting_s for block in blocks]
    schools["ride_limit_s"] = [ride_limit_s(problem, school) for school in range(len(blocks))]
    schools["untimed_dwell"] = schools["afternoon"] | (problem.clock == "leaving_first_stop")
    schools["most_students"] = [b.candidates.most_students if b.candidates else np.inf for b in blocks]
    return schools, size


def _ahead_s(problem: Problem) -> NDArray[np.float64]:
    """Return what the kernels add to each school's times."""
    times_s = [time_s for block in problem.schools for time_s in (block.earliest_s, block.ready_s)]
    ahead_s = np.ceil(max(times_s) - min(times_s)) + AFTERNOON_AHEAD_S
    return np.array([ahead_s * problem.is_afternoon(school) for school in range(len(problem.schools))])


def _second_cost(problem: Problem) -> float:
    """Return the price of the kernels' unit of cost, a second of driving."""
    dearest = max(bus_type.cost for bus_type in problem.fleet if bus_type.count)
    return max(problem.minute_cost / 60, dearest / DEAREST_BUS_S) or 1.0


def _bus_type_records(problem: Problem) -> tuple[Records, tuple[int, ...]]:
    """List the types that have buses, cheapest seats first."""

    def seat_cost(index: int) -> tuple[float, int]:
        bus_type: BusType = problem.fleet[index]
        return bus_type.cost / max(bus_type.seats, 1), -bus_type.seats

    order = tuple(
        sorted((index for index, bus_type in enumerate(problem.fleet) if bus_type.count), key=seat_cost)
    )
    fleet, second_cost = [problem.fleet[index] for index in order], _second_cost(problem)
    stop_count = sum(block.stop_count for block in problem.schools)
    rows = [
        # Whole 1024ths add up without rounding, however often buses come and go.
        (
            bus_type.seats,
            bus_type.wheelchairs,
            min(bus_type.count, stop_count),
            len(problem.schools) + bus_type.depot,
            round(bus_type.cost / second_cost * 1024) / 1024,
            bus_type.locked,
        )
        for bus_type in fleet
    ]
    return np.array(rows, BUS_TYPE), order


def _rules(problem: Problem, instance: Instance, hops_s: NDArray[np.float32]) -> Record:
    rules, stops = np.zeros(1, RULES)[0], instance.stops
    hops_s = hops_s[(hops_s > 0) & (hops_s < UNREACHABLE_S)]
    rules["hop_s"] = np.minimum(hops_s, 10 * np.median(hops_s)).mean(dtype=float) if len(hops_s) else 1.0
    rules["least_breach"] = LEAST_BREACH
    rules["mean_load"] = max(stops["load"].mean(), 1)
    served = instance.schools[np.unique(stops["school"])]
    sessions = [served[served["afternoon"] == afternoon] for afternoon in np.unique(served["afternoon"])]
    rules["tiered"] = any(
        each["earliest_s"].min() + 2 * ROUNDING_S < each["arrive_s"].max() for each in sessions
    )
    rules["whole_day"] = len(sessions) > 1
    rules["chained"] = rules["tiered"] or rules["whole_day"]
    rules["midday"] = problem.afternoon and np.any(problem.afternoon.midday_s < np.inf)
    rules["flexible"] = not problem.is_plain
    rules["second_trips"] = problem.second_trips
    candidates = [block.candidates for block in problem.schools if block.candidates]
    rules["choosing"], rules["one_trip_per_site"] = bool(candidates), problem.one_trip_per_site
    rules["limits_detours"] = instance.sites["handicap_s"].any()
    rules["tied"] = stops["apart_cost"].any() or (stops["usual_bus_type"] != NONE).any()
    rules["revising"] = any(block.habits for block in problem.schools) or instance.bus_types["locked"].any()
    revision = problem.revision
    rules["notice_s"] = revision.notice_s - 2 * ROUNDING_S if revision else np.inf
    if revision:
        rules["allowed_changes"] = revision.allowed_changes
        rules["forced_change_cost"] = revision.forced_change_cost / _second_cost(problem)
    if problem.ride_minute_cost:
        rules["ride_price"] = problem.ride_minute_cost / max(problem.minute_cost, problem.ride_minute_cost)
    savings_s = [each.stop_s for each in problem.groups] + [each.stop_s for each in candidates]
    rules["shared_stop_s"] = max(savings_s, default=0)
    rules["visit_cost"] = problem.visit_cost / _second_cost(problem)
    rules["untimed_lead"] = problem.clock != "depot"
    rules["two_sided"] = instance.sites["approaches"].max() > 1
    rules["moving_share"] = MOVING_SHARE if (stops["relative"] != np.arange(len(stops))).any() else 1
    rules["bold_share"] = np.clip(3 / len(stops), 0.03, 0.4)  # Small problems can afford more.
    return rules
