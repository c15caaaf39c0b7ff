"""Fits a plan onto a cheaper fleet, or more stops onto its fleet, by breaking limits and mending them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from geobus.solver.hybrid.annealer import Annealer, as_harmony
from geobus.solver.hybrid.budget import BudgetTracker, Heat
from geobus.solver.hybrid.harmony import Harmony, HarmonyBus, stops_of
from geobus.solver.hybrid.kernels.layout import Instance, Records
from geobus.solver.hybrid.variants import for_fleet_minimisation

# A plan fresh from a squeeze drives about this much more than it will after annealing.
ROUGHNESS = 0.05
MOST_REMOVED_SHARE = 0.03
DOWNSIZING_SHARE = 0.08
LEAST_ATTEMPT_STEPS = 100


class Pressure(NamedTuple):
    """How a squeeze is run. The kernels' state and rules explain the fields."""

    heat: Heat
    urgency_gain: float
    urgency_decay: float
    mending_share: float
    least_breach: float


# One school's trips must all tighten together, so its penalties rise slowly, over the whole attempt.
ONE_BELL = Pressure(Heat(4, 1.3, 10**9), 0.015, 0.001, 0.5, 0.4)
# A district's shortage must move from school to school, so there they react at once.
SEVERAL_BELLS = Pressure(Heat(2, 1, 50), 0.5, 0.002, 0.6, 1.0)
# Where long trips bind, a district gains from a gentler squeeze too, if it has many steps for each stop.
SEVERAL_BELLS_GENTLY, GENTLE_STEPS_PER_STOP = Pressure(Heat(1, 0.3, 50), 0.1, 0.002, 0.3, 0.4), 200


def spare_buses(instance: Instance, harmony: Harmony, min_buses: int) -> int:
    """Return how many buses that cost something might yet be removed."""
    if harmony.missing:  # The given bound is for serving every stop.
        served = instance.stops[stops_of(harmony.buses)]
        min_buses = int(np.ceil(_one_trip_load(instance, served) / max(instance.bus_types["seats"].max(), 1)))
    costly = sum(instance.bus_types["cost"][bus.bus_type] > 0 for bus in harmony.buses)
    return int(min(costly, len(harmony.buses) - max(min_buses, 1)))


def _one_trip_load(instance: Instance, stops: Records) -> float:
    """Return the largest load of a school to which no bus can come twice."""
    schools, rules = instance.schools, instance.rules
    once = schools["arrive_s"] - schools["earliest_s"] <= schools["turnaround_s"]
    once |= not (rules["flexible"] and rules["second_trips"])
    return float(np.bincount(stops["school"], stops["load"], len(schools)).max(where=once, initial=0))


def remove_buses(
    instance: Instance,
    harmony: Harmony,
    min_buses: int,
    tracker: BudgetTracker,
    rng: np.random.Generator,
    share: float,
    until: float = 1.0,
) -> Harmony:
    """Remove buses until a share of the budget is gone: several at once while that is easy.

    The first attempt may take `share` of the budget. Each failure doubles that.
    """
    at_once = 1
    while tracker.spent < until and (spare := spare_buses(instance, harmony, min_buses)) > 0:
        at_once = min(at_once, spare, 1 + int(MOST_REMOVED_SHARE * len(harmony.buses)))
        gone = _lightest(instance, harmony.buses, at_once, rng)
        rest = [bus for bus in harmony.buses if bus not in gone]
        costs = instance.bus_types["cost"][[bus.bus_type for bus in gone]]
        # Short of the cheapest bus removed, the saving may be spent on larger buses.
        ceiling = harmony.fleet_cost - costs.sum() + 0.999 * costs.min()
        started, steps = tracker.spent, tracker.steps
        end = started + share if started + 1.5 * share < until else until
        squeezed = _squeeze(instance, rest, stops_of(gone), ceiling, tracker, end, rng)
        if squeezed and squeezed.rank < (harmony.missing, harmony.rank[1] + ROUGHNESS * harmony.drive_s):
            harmony = squeezed
            at_once = at_once * 2 if tracker.steps - steps < len(instance.stops) else 1
            tracker.show(harmony)
        else:
            at_once, share = (at_once // 2, share) if at_once > 1 else (1, 2 * share)
            # A squeeze that is refused for its price may have taken no step, but it took time.
            tracker.steps = max(tracker.steps, steps + max(len(instance.stops), LEAST_ATTEMPT_STEPS))
    return harmony


def downsizings(instance: Instance, harmony: Harmony) -> list[tuple[int, int]]:
    """List each bus, by its place in the plan, with each cheaper type that has a bus to spare."""
    bus_types = instance.bus_types
    spare = (
        np.bincount([bus.bus_type for bus in harmony.buses], minlength=len(bus_types)) < bus_types["count"]
    )
    return [
        (place, bus_type)
        for place, bus in enumerate(harmony.buses)
        for bus_type in np.flatnonzero(spare & (bus_types["cost"] < bus_types["cost"][bus.bus_type])).tolist()
        if instance.seats[bus_type, _schools_of(instance, bus)].min() >= 0
    ]


def downsize(
    instance: Instance, harmony: Harmony, tracker: BudgetTracker, rng: np.random.Generator
) -> Harmony:
    """Swap buses for cheaper types until the budget is gone, first those that have least to shed."""
    bus_types, share = instance.bus_types, DOWNSIZING_SHARE
    while tracker.spent < 1 and (swaps := downsizings(instance, harmony)):
        loads = np.array(
            [
                max(instance.stops["load"][list(trip.stops)].sum() for trip in bus.trips)
                for bus in harmony.buses
            ]
        )
        places, new_bus_types = np.array(swaps).T
        shed = np.maximum(loads[places] - bus_types["seats"][new_bus_types], 0) + instance.rules["mean_load"]
        place, bus_type = swaps[np.argmin(shed * rng.uniform(1, 3, len(swaps)))]
        buses = list(harmony.buses)
        saving = bus_types["cost"][buses[place].bus_type] - bus_types["cost"][bus_type]
        buses[place] = HarmonyBus(bus_type, buses[place].trips)
        squeezed = _squeeze(
            instance, buses, [], harmony.fleet_cost - saving, tracker, min(tracker.spent + share, 1), rng
        )
        if squeezed and squeezed.rank < (harmony.missing, harmony.rank[1] + ROUGHNESS * harmony.drive_s):
            harmony = squeezed
        else:
            share *= 2
    return harmony


def serve_all(
    instance: Instance, harmony: Harmony, tracker: BudgetTracker, until: float, rng: np.random.Generator
) -> Harmony:
    """Try to fit in every stop left out that a bus could serve alone, if the fleet has the seats."""
    served = stops_of(harmony.buses)
    waiting = [
        stop
        for stop in np.setdiff1d(np.arange(len(instance.stops)), served).tolist()
        if _fits_alone(instance, stop)
    ]
    stops, bus_types = instance.stops[served + waiting], instance.bus_types
    if not waiting or _one_trip_load(instance, stops) > bus_types["seats"] @ bus_types["count"]:
        return harmony
    squeezed = _squeeze(
        instance, harmony.buses, waiting, float(bus_types["cost"] @ bus_types["count"]), tracker, until, rng
    )
    return squeezed if squeezed and squeezed.rank < harmony.rank else harmony


def _fits_alone(instance: Instance, index: int) -> bool:
    stop, bus_types, rules = instance.stops[index], instance.bus_types, instance.rules
    school = instance.schools[stop["school"]]
    origins = bus_types["origin"][
        (instance.seats[:, stop["school"]] >= stop["load"])
        & (bus_types["wheelchairs"] >= stop["wheelchairs"])
    ]
    sites = instance.sites[stop["first_site"] : stop["first_site"] + stop["sites"]]
    sides = np.column_stack([np.zeros(len(sites), int), sites["approaches"] - 1])
    nodes, rows = sites["node"][:, None] + sides, sites["row"][:, None] + sides * school["width"]
    leads_s = instance.times[school["origin_row"] + origins[:, None, None] * school["width"] + nodes]
    busy_s = leads_s + stop["dwell_s"] + instance.times[rows + school["node"]]
    ride_s = busy_s - rules["untimed_lead"] * leads_s - school["untimed_dwell"] * stop["dwell_s"]
    return bool(
        ((ride_s + sites["handicap_s"] <= school["ride_limit_s"]) & (busy_s <= school["longest_s"])).any()
    )


def _lightest(
    instance: Instance, buses: Sequence[HarmonyBus], count: int, rng: np.random.Generator
) -> list[HarmonyBus]:
    """Choose buses that carry little for their cost, with some chance in it."""
    costly = [bus for bus in buses if instance.bus_types["cost"][bus.bus_type] > 0]
    loads = np.array([instance.stops["load"][stops_of([bus])].sum() + 1 for bus in costly])
    scores = (
        loads / instance.bus_types["cost"][[bus.bus_type for bus in costly]] * rng.uniform(1, 2, len(costly))
    )
    # A bus comes last if the others that may serve one of its schools have too few seats.
    seats = np.maximum(instance.seats, 0)
    served = instance.stops[stops_of(buses)]
    spare_seats = seats[[bus.bus_type for bus in buses]].sum(axis=0) - np.bincount(
        served["school"], served["load"], len(instance.schools)
    )
    needed = np.array([(seats[bus.bus_type] > np.maximum(spare_seats, 0)).any() for bus in costly])
    return [costly[index] for index in np.lexsort((scores, needed & (instance.seats < 0).any()))[:count]]


def _schools_of(instance: Instance, bus: HarmonyBus) -> list[int]:
    return list(set(instance.stops["school"][stops_of([bus])].tolist()))


def _squeeze(
    instance: Instance,
    buses: Sequence[HarmonyBus],
    waiting: Sequence[int],
    ceiling: float,
    tracker: BudgetTracker,
    until: float,
    rng: np.random.Generator,
) -> Harmony | None:
    """Insert the waiting stops whatever they break, and anneal until nothing is broken."""
    pressure = SEVERAL_BELLS if instance.rules["tiered"] else ONE_BELL
    is_long = tracker.steps_until(until) >= GENTLE_STEPS_PER_STOP * len(instance.stops)
    if pressure is SEVERAL_BELLS and is_long and rng.random() < 0.5:
        pressure = SEVERAL_BELLS_GENTLY
    relaxed = for_fleet_minimisation(instance, pressure.least_breach)
    annealer = Annealer(
        relaxed,
        rng,
        buses,
        rng.permutation(np.array(waiting, int)).tolist(),
        hard=False,
        paid=ceiling,
        ceiling=ceiling,
    )
    for name in ("urgency_gain", "urgency_decay", "mending_share"):
        annealer.state[name] = getattr(pressure, name)
    tracker.cool(annealer, np.arange(len(instance.stops), dtype=np.int32), pressure.heat, until)
    return None if annealer.state["faults"] else as_harmony(instance, annealer.current())
