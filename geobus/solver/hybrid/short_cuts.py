"""Serves stops that only a certain short trip can reach.

Where a way through other stops is quicker than the direct one, a trip may keep its limits though no part of
it does. Insertion adds one stop at a time, so it hardly ever builds such a trip.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.annealer import Annealer
from geobus.solver.hybrid.budget import BudgetTracker
from geobus.solver.hybrid.harmony import Harmony, HarmonyBus, HarmonyTrip, stops_of, tidied, trips_of
from geobus.solver.hybrid.kernels.layout import Instance

MOST_WANTED, NEIGHBOURS, LONGEST_TRIP = 8, 8, 4
MOST_ALIKE = 50  # Trips of one length on one type of bus.
TRIALS_PER_TRIP, TRIAL_STEPS = 4, 60
# A trial takes up the whole plan twice, which takes as long as this many steps for each stop.
SETUP_STEPS_PER_STOP = 1


def serve_by_short_cuts(
    instance: Instance, harmony: Harmony, tracker: BudgetTracker, until: float, rng: np.random.Generator
) -> Harmony:
    """Give a bus a whole trip through a stop that is left out, and fit the rest of the plan around it."""
    if any(instance.rules[name] for name in ("choosing", "tied", "revising")):  # It may break those ties.
        return harmony
    stops = np.arange(len(instance.stops), dtype=np.int32)
    wanted = rng.permutation(np.setdiff1d(stops, stops_of(harmony.buses)))[:MOST_WANTED]
    offers = {stop: list(_buses_through(instance, stop)) for stop in wanted.tolist()}
    # A stop that some bus can serve alone is left to the squeeze.
    offers = {stop: own for stop, own in offers.items() if own and len(stops_of(own[:1])) > 1}
    for _ in range(TRIALS_PER_TRIP * sum(map(len, offers.values()))):
        served = set(stops_of(harmony.buses))
        left = [own for stop, own in offers.items() if stop not in served]
        if tracker.spent >= until or not left:
            break
        own = left[rng.integers(len(left))]
        # The shortest come first, and disturb least.
        buses = _making_way(instance, harmony.buses, own[int(len(own) * rng.random() ** 2)], rng)
        waiting = rng.permutation(np.setdiff1d(stops, stops_of(buses)))
        annealer = Annealer(instance, rng, buses, waiting.tolist(), hard=True)
        annealer.state["temperature"] = instance.rules["hop_s"]
        tracker.steps += annealer.anneal(waiting if len(waiting) else stops, TRIAL_STEPS, 1.0)
        tracker.steps += SETUP_STEPS_PER_STOP * len(stops)
        if (found := annealer.best()) and found.rank < harmony.rank:
            harmony = found
    return harmony


def _buses_through(instance: Instance, stop: int) -> Iterator[HarmonyBus]:
    """List the buses that could run one short trip through a stop, by way of its nearest neighbours."""
    number = int(instance.stops["school"][stop])
    school, near = instance.schools[number], instance.near[stop]
    near = near[(near >= 0) & (instance.stops["school"][near] == number)][: NEIGHBOURS + 1]
    owners = np.repeat(near, instance.sites["approaches"][near])
    places, sites = instance.stops[owners], instance.sites[owners]
    sides = np.diff(owners, prepend=-1) == 0
    nodes, rows = sites["node"] + sides, sites["row"] + sides * school["width"]
    for paths, onward_s in _paths(instance, number, owners, nodes, rows):
        first, has_stop = paths[:, 0], (owners[paths] == stop).any(axis=1)
        load, wheelchairs = (places[field][paths].sum(axis=1) for field in ("load", "wheelchairs"))
        ride_s = onward_s + (1 - school["untimed_dwell"]) * places["dwell_s"][first]
        for bus_type, bus in enumerate(instance.bus_types):
            lead_s = instance.times[school["origin_row"] + bus["origin"] * school["width"] + nodes[first]]
            fits = has_stop & (lead_s + onward_s <= school["longest_s"]) & bool(bus["count"])
            fits &= ride_s + (1 - instance.rules["untimed_lead"]) * lead_s <= school["ride_limit_s"]
            fits &= (load <= instance.seats[bus_type, number]) & (wheelchairs <= bus["wheelchairs"])
            for path in paths[fits][:MOST_ALIKE]:
                trip = HarmonyTrip(number, tuple(owners[path].tolist()), tuple(nodes[path].tolist()))
                yield HarmonyBus(bus_type, (trip,))


def _paths(
    instance: Instance,
    number: int,
    owners: NDArray[np.int32],
    nodes: NDArray[np.uint32],
    rows: NDArray[np.uint32],
) -> Iterator[tuple[NDArray[np.intp], NDArray[np.float64]]]:
    """Grow paths back from a school through some approaches, each with the time from leaving its first."""
    times, school, dwell_s = instance.times, instance.schools[number], instance.stops["dwell_s"][owners]
    limit_s = min(school["ride_limit_s"], school["longest_s"])
    paths, onward_s = np.arange(len(nodes))[:, None], times[rows + school["node"]]
    yield paths, onward_s
    for _ in range(LONGEST_TRIP - 1):
        longer_s = times[rows[:, None] + nodes[paths[:, 0]]] + dwell_s[paths[:, 0]] + onward_s
        is_new = (owners[:, None, None] != owners[paths]).all(axis=2)
        firsts, rests = np.nonzero(is_new & (longer_s <= limit_s))
        paths, onward_s = np.column_stack([firsts, paths[rests]]), longer_s[firsts, rests]
        yield paths, onward_s


def _making_way(
    instance: Instance, buses: tuple[HarmonyBus, ...], new: HarmonyBus, rng: np.random.Generator
) -> list[HarmonyBus]:
    """Add a bus to a plan, in place of one of its type if need be, and drop the trips that this breaks."""
    buses = tidied(buses, set(stops_of([new])))
    feasible = {trip.stops for trip in Annealer(instance, rng, buses, hard=True).feasible_trips()}
    broken = {stop for trip in trips_of(buses) if trip.stops not in feasible for stop in trip.stops}
    rest = list(tidied(buses, broken))
    alike = [bus for bus in rest if bus.bus_type == new.bus_type]
    if len(alike) >= instance.bus_types["count"][new.bus_type]:
        rest.remove(alike[rng.integers(len(alike))])
    return [*rest, new]
