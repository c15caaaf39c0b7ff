"""Holds one plan in the kernels' arrays while they work on it."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.harmony import (
    Harmony,
    HarmonyBus,
    HarmonyTrip,
    sites_of,
    stops_of,
    tidied,
    trips_of,
)
from geobus.solver.hybrid.kernels import annealing
from geobus.solver.hybrid.kernels.layout import (
    ABSENT,
    CHOICE,
    FORBIDDEN,
    LEDGER,
    NONE,
    STATE,
    TAIL,
    TRIP,
    USAGE,
    VISIT,
    Draft,
    Instance,
    Routes,
)
from geobus.solver.hybrid.regions import students_held

# Limits start dear: a plan that first sinks deep into breaking them seldom finds its way back.
FIRST_PENALTY = 30.0
# While limits may be broken, the fleet's cost may rise by this many hops: enough for cheap buses only.
HEADROOM_HOPS = 30
MENDING_SHARE = 0.1


class Annealer:
    """A plan under annealing, and the best that it has been."""

    def __init__(
        self,
        instance: Instance,
        rng: np.random.Generator,
        buses: Sequence[HarmonyBus],
        waiting: Sequence[int] = (),
        *,
        hard: bool,
        others: Sequence[HarmonyBus] = (),
        paid: float = 0.0,
        ceiling: float = np.inf,
    ) -> None:
        """Take up a plan, which may break limits, and insert the waiting stops.

        Args:
            instance: The problem.
            rng: Seeds the kernels' rng_state.
            buses: The plan.
            waiting: Stops to insert, in this order.
            hard: Keep limits at every step and leave stops out if need be. Otherwise limits may be broken
                at a price, and the stops served stay the same.
            others: The rest of the plan, if this is one region of it. The stops served then stay the same.
            paid: The fleet cost up to which buses are free.
            ceiling: If finite, the most that the fleet may cost, and annealing ends when all limits hold.
        """
        self._instance, self.stop_count = instance, len(instance.stops)
        self._kept, self._best = _empty_routes(instance), _empty_routes(instance)
        self._draft = _draft(instance, buses, others, hard=hard)
        self.state = state = self._draft.state
        visits = self._draft.visits
        self._kept.visits["site"] = visits["site"]
        # A pinned stop that has lost its place cannot be given it back.
        waiting = [stop for stop in waiting if not instance.stops["pinned"][stop]]
        is_own = ~instance.stops["pinned"] & (hard and not others)
        is_own[[*stops_of(buses), *waiting]] = True
        visits["trip"][~is_own], state["missing"] = ABSENT, instance.stops["weight"][~is_own].sum()
        if instance.rules["choosing"]:
            self._draft.usage["students"] = students_held(instance, visits["site"], is_own)
        state["rng_state"] = rng.integers(1, 2**63)
        state["hard"], state["minimising_fleet"] = hard, ceiling < np.inf
        state["paid"], state["ceiling"] = paid, ceiling
        state["best_missing"] = state["best_cost"] = np.inf
        state["mending_share"] = MENDING_SHARE
        if not hard and ceiling == np.inf:
            state["ceiling"] = paid + HEADROOM_HOPS * instance.rules["hop_s"]
        annealing.take_up(instance, self._draft, self._kept, self._best, np.array(waiting, np.int32))

    def anneal(self, focus: NDArray[np.int32], steps: int, cooling: float) -> int:
        """Take some steps from the state's temperature, and return how many."""
        before = int(self.state["steps"])
        annealing.anneal(self._instance, self._draft, self._kept, self._best, focus, steps, cooling)
        return int(self.state["steps"]) - before

    def forget_best(self) -> None:
        """Let the next plan that keeps every limit, and serves as many, be the best so far."""
        self.state["best_cost"] = np.inf

    def best(self) -> Harmony | None:
        """Return the best plan so far that kept every limit."""
        if self.state["best_missing"] == np.inf:
            return None
        buses = _read(self._best)
        fleet_cost = self._instance.bus_types["cost"][[bus.bus_type for bus in buses]].sum()
        drive_s = self._best.trips["drive_s"].sum() + self.state["best_ties_cost"]
        return Harmony(buses, float(self.state["best_missing"]), float(fleet_cost), float(drive_s))

    def current(self) -> tuple[HarmonyBus, ...]:
        """Return the plan as it stands, which may break limits."""
        return _read(self._kept)

    def trip_costs(self) -> dict[int, tuple[float, bool]]:
        """Return what each current trip costs and whether it breaks a limit, by its first stop."""
        trips = self._kept.trips[self._kept.trips["size"] > 0]
        faults = (trips["overtime"] + trips["overload"] > 0).tolist()
        return dict(
            zip(trips["first"].tolist(), zip(trips["drive_s"].tolist(), faults, strict=True), strict=True)
        )

    def feasible_trips(self) -> list[HarmonyTrip]:
        """Return those of the current trips that keep every limit."""
        trips = self._kept.trips
        infeasible = set(trips["first"][trips["overtime"] + trips["overload"] > 0].tolist())
        return [trip for bus in self.current() for trip in bus.trips if trip.stops[0] not in infeasible]


def as_harmony(instance: Instance, buses: Sequence[HarmonyBus]) -> Harmony | None:
    """Return a plan as a harmony, if it keeps every limit."""
    return Annealer(instance, np.random.default_rng(0), buses, hard=True).best()


def within_limits(instance: Instance, buses: tuple[HarmonyBus, ...]) -> tuple[HarmonyBus, ...]:
    """Take stops off a plan's trips, from their far ends and pinned ones last, until it keeps every limit."""
    pinned = instance.stops["pinned"]
    while True:
        sound = {
            trip.stops
            for trip in Annealer(instance, np.random.default_rng(0), buses, hard=True).feasible_trips()
        }
        gone = {
            min(trip.stops, key=pinned.__getitem__) for trip in trips_of(buses) if trip.stops not in sound
        }
        if not gone:
            return buses
        buses = tidied(buses, gone)


def _empty_routes(instance: Instance) -> Routes:
    count, schools = len(instance.stops), instance.schools
    tails = np.zeros(count + 1 if instance.rules["flexible"] else 0, TAIL)
    routes = Routes(np.zeros(count, VISIT), np.zeros(count, TRIP), tails)
    routes.visits["trip"] = NONE
    groups = np.sort(schools["group"][instance.stops["school"]])
    routes.trips["school"] = routes.trips["group"] = groups
    routes.trips["arrive_s"] = schools["arrive_s"][groups]
    return routes


def _draft(
    instance: Instance, buses: Sequence[HarmonyBus], others: Sequence[HarmonyBus], *, hard: bool
) -> Draft:
    routes, rules = _empty_routes(instance), instance.rules
    ledgers = np.zeros(len(instance.schools), LEDGER)
    routes.visits["site"] = sites_of(instance, [*buses, *others])
    ledgers["end_trip"] = _write(instance, buses, routes)
    ledgers["overtime_penalty"] = FORBIDDEN if hard else FIRST_PENALTY
    ledgers["overload_penalty"] = FORBIDDEN if hard else FIRST_PENALTY * rules["hop_s"] / rules["mean_load"]
    touched, pool = np.zeros((2, len(instance.stops)), np.int32)
    used = np.zeros(len(instance.bus_types), np.int64)
    shortlist = np.zeros(2 * len(instance.stops) + 1, np.uint32)
    usage = np.zeros(len(instance.near), USAGE)
    usage["stop"] = NONE
    return Draft(
        *routes, ledgers, usage, used, touched, pool, shortlist, np.zeros(1, CHOICE)[0], np.zeros(1, STATE)[0]
    )


def _write(instance: Instance, buses: Sequence[HarmonyBus], routes: Routes) -> list[int]:
    """Set a plan's links, and return each group's first free slot."""
    free_slots: list[int] = instance.schools["first_slot"].tolist()
    groups = instance.schools["group"].tolist()
    trip_rows, visit_rows = list[tuple[int, ...]](), list[tuple[int, ...]]()
    for bus in buses:
        slots = []
        for trip in bus.trips:
            slots.append(free_slots[groups[trip.school]])
            free_slots[groups[trip.school]] += 1
        for trip, slot, before, after in zip(
            bus.trips, slots, [NONE, *slots], [*slots[1:], NONE], strict=False
        ):
            if len(routes.tails):
                routes.tails["size"][slot] = size = len(trip.via) + 1
                routes.tails["schools"][slot, :size] = *trip.via, trip.school
            stops = trip.stops
            trip_rows.append((slot, len(stops), stops[0], bus.bus_type, before, after))
            visit_rows += zip(stops, trip.nodes, (NONE, *stops), (*stops[1:], NONE), strict=False)
    _assign(routes.trips, ("size", "first", "bus_type", "before", "after"), trip_rows)
    sites = instance.sites[routes.visits["site"]]
    routes.visits["node"] = sites["node"]
    _assign(routes.visits, ("node", "previous", "next"), visit_rows)
    widths = instance.schools["width"][instance.stops["school"]]
    routes.visits["row"] = sites["row"] + (routes.visits["node"] - sites["node"]) * widths
    return free_slots


def _assign(records: NDArray[Any], fields: Sequence[str], rows: Sequence[tuple[int, ...]]) -> None:
    """Set some fields from rows that start with the record's index."""
    indices, *columns = np.array(rows, np.int64).reshape(-1, len(fields) + 1).T
    for field, column in zip(fields, columns, strict=True):
        records[field][indices] = column


def _read(routes: Routes) -> tuple[HarmonyBus, ...]:
    following, nodes = routes.visits["next"].tolist(), routes.visits["node"].tolist()
    slots = np.flatnonzero(routes.trips["size"])
    rows = dict(
        zip(
            slots.tolist(),
            routes.trips[["first", "school", "bus_type", "before", "after"]][slots].tolist(),
            strict=True,
        )
    )
    tails = routes.tails
    vias = {
        slot: tuple(tails["schools"][slot, : tails["size"][slot] - 1].tolist())
        for slot in np.flatnonzero(tails["size"] > 1).tolist()
    }
    buses = []
    for slot, (_, _, bus_type, before, _) in rows.items():
        trips = []
        while before == NONE and slot != NONE:
            via = vias.get(slot, ())
            stop, school, _, _, slot = rows[slot]
            stops = []
            while stop != NONE:
                stops.append(stop)
                stop = following[stop]
            trips.append(HarmonyTrip(school, tuple(stops), tuple([nodes[stop] for stop in stops]), via))
        if trips:
            buses.append(HarmonyBus(bus_type, tuple(trips)))
    return tuple(buses)
