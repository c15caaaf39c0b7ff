"""The harmony memory, and memory consideration: how a new plan is sketched from remembered ones."""

from collections import Counter
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.harmony import (
    Harmony,
    HarmonyBus,
    HarmonyTrip,
    misfits,
    stops_of,
    tidied,
    trips_of,
    without,
)
from geobus.solver.hybrid.kernels.layout import NONE, Instance
from geobus.solver.hybrid.tasks import Sketch

# Two plans are near copies if they differ in less than this share of their legs.
NEAR_COPY = 0.1
# A plan is built upon only if its fleet costs no more than the best one's plus this share of its driving.
PEER_MARGIN = 0.01


class Memory:
    """Up to `size` harmonies, best first, no two of them near copies."""

    def __init__(self, size: int, stop_count: int) -> None:
        self._size, self._stop_count = size, stop_count
        self._entries: list[tuple[Harmony, NDArray[np.intp]]] = []

    @property
    def harmonies(self) -> list[Harmony]:
        """The remembered plans, best first."""
        return [harmony for harmony, _ in self._entries]

    def offer(self, harmony: Harmony) -> None:
        """Let a harmony replace the worst. If it has near copies, it can only replace those."""
        successors = np.full(self._stop_count, NONE)
        legs = np.array(
            [leg for trip in trips_of(harmony.buses) for leg in pairwise(trip.stops)], np.intp
        ).reshape(-1, 2)
        successors[legs[:, 0]] = legs[:, 1]
        others = []
        for entry in self._entries:
            if np.mean(entry[1] != successors) >= NEAR_COPY:
                others.append(entry)
            elif entry[0].rank <= harmony.rank:
                return
        self._entries = sorted([*others, (harmony, successors)], key=lambda entry: entry[0].rank)[
            : self._size
        ]

    def carry_over(self, instance: Instance, base: Harmony, child: Harmony) -> None:
        """Repeat an improvement on the best plan, if that still has all the buses that it changed.

        So searches that ran side by side, on different parts of one plan, all count.
        """
        best = self.harmonies[0]
        gone, new = set(base.buses) - set(child.buses), sorted(set(child.buses) - set(base.buses))
        if best is child or child.rank >= base.rank or not gone <= set(best.buses):
            return
        buses = [bus for bus in best.buses if bus not in gone] + new
        used = np.bincount([bus.bus_type for bus in buses], minlength=len(instance.bus_types))
        fits = all(used <= instance.bus_types["count"]) and not misfits(instance, buses)
        if fits and set(stops_of(new)) == set(stops_of(list(gone))):
            drive_s = best.drive_s + child.drive_s - base.drive_s
            self.offer(Harmony(tuple(buses), best.missing, float(used @ instance.bus_types["cost"]), drive_s))

    def consider(self, instance: Instance, hmcr: float, par: float, rng: np.random.Generator) -> Sketch:
        """Sketch a plan: one remembered plan, with a group of neighbouring trips from another.

        The share `par` of the stops, those nearest to a random one, is to be adjusted. Each trip among them
        comes from memory with probability `hmcr`; otherwise its stops are inserted in random order.
        """
        harmonies = self.harmonies
        best = harmonies[0]
        peers = [
            harmony
            for harmony in harmonies
            if harmony.missing == best.missing
            and harmony.fleet_cost <= best.fleet_cost + PEER_MARGIN * best.drive_s
        ]
        base = peers[rng.integers(len(peers), size=2).min()]
        donors = [harmony for harmony in harmonies if harmony is not base] or [base]
        around = _around(instance, rng)
        focus = around[: round(par * len(around))]
        group = around[: 1 + int(rng.uniform(0.1, 0.9) * (len(focus) or len(around)))]
        grafted = _graft(base.buses, donors[rng.integers(len(donors))], set(group.tolist()))

        in_play = set(focus.tolist()) | set(group.tolist())
        forgotten = {
            stop
            for trip in trips_of(grafted)
            if trip.stops and trip.stops[0] in in_play and rng.random() >= hmcr
            for stop in trip.stops
        }
        buses = tidied(grafted, forgotten)
        buses = tidied(buses, misfits(instance, buses))
        waiting = rng.permutation(np.setdiff1d(stops_of(base.buses), stops_of(buses))).tolist()
        return Sketch(buses, waiting, focus, base)


def _around(instance: Instance, rng: np.random.Generator) -> NDArray[np.int32]:
    """List all stops outwards from a random one: its own school's, then other schools' by nearness."""
    stops, times = instance.stops, instance.times
    sites, at = instance.sites[stops["first_site"]], rng.integers(len(stops))
    centre, own = sites[at], stops["school"] == stops["school"][at]
    schools = instance.schools[stops["school"]]
    from_school_s = times[schools["origin_row"] + stops["school"][at] * schools["width"] + sites["node"]]
    apart_s = np.bincount(stops["school"], from_school_s)[stops["school"]] / (
        schools["end_stop"] - schools["first_stop"]
    )
    apart_s[own] = times[centre["row"] + sites["node"][own]] + times[sites["row"][own] + centre["node"]]
    return np.lexsort((apart_s, ~own)).astype(np.int32)


def _graft(buses: tuple[HarmonyBus, ...], donor: Harmony, group: set[int]) -> list[HarmonyBus]:
    """Bring in the donor's trips that lie mostly in the group, each in place of the trip most like it.

    Bus numbers mean nothing across plans. Taking the likest trip's place keeps the fleet and the chains.
    """
    trips = list(trips_of(buses))
    place_of = {stop: place for place, trip in enumerate(trips) for stop in trip.stops}
    grafts: dict[int, HarmonyTrip] = {}
    offered = sorted(
        trips_of(donor.buses), key=lambda trip: -len(group.intersection(trip.stops)) / len(trip.stops)
    )
    for trip in offered:
        if grafts and 2 * len(group.intersection(trip.stops)) < len(trip.stops):
            break
        shared = Counter(
            place_of[stop] for stop in trip.stops if stop in place_of and place_of[stop] not in grafts
        )
        if shared:
            grafts[shared.most_common(1)[0][0]] = trip
    moved = {stop for trip in grafts.values() for stop in trip.stops}
    grafted = iter([grafts.get(place) or without(trip, moved) for place, trip in enumerate(trips)])
    return [HarmonyBus(bus.bus_type, tuple(next(grafted) for _ in bus.trips)) for bus in buses]
