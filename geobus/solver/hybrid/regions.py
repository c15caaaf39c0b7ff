"""Splits a plan into regions of neighbouring buses, which separate searches can change side by side."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
from numpy.typing import NDArray

from geobus.solver.hybrid.harmony import HarmonyBus, sites_of, stops_of
from geobus.solver.hybrid.kernels.layout import NONE, Instance

NEIGHBOURS = 12
# A household or a pair that lies in two regions can hardly change, so it binds more than nearness does.
HOUSEHOLD_WEIGHT = 6


def split(
    instance: Instance, buses: Sequence[HarmonyBus], count: int, rng: np.random.Generator
) -> list[tuple[HarmonyBus, ...]]:
    """Grow regions from random buses. The smallest always takes the bus that is most bound to it."""
    bonds, sizes = _bonds(instance, buses), np.array([len(stops_of([bus])) for bus in buses])
    region_of, pulls = np.full(len(buses), NONE), rng.uniform(0, 1e-6, (count, len(buses)))
    for _ in buses:
        region = int(np.argmin([sizes[region_of == each].sum() for each in range(count)]))
        rivals = pulls.sum(axis=0) - pulls[region]
        bus = int(np.argmax(np.where(region_of == NONE, (pulls[region] - rivals / count) / sizes, -np.inf)))
        region_of[bus] = region
        pulls[region] += bonds[bus] * rng.uniform(0.5, 1.5, len(buses))
    return [tuple(compress(buses, region_of == each)) for each in range(count)]


def _bonds(instance: Instance, buses: Sequence[HarmonyBus]) -> NDArray[np.float64]:
    """Count the neighbours, relatives and partners that each two buses' stops have in each other."""
    stops, none = instance.stops, len(buses)
    bus_of = np.full(len(stops) + 1, none)  # The last place is for NONE, here and in the next.
    for at, bus in enumerate(buses):
        bus_of[stops_of([bus])] = at
    sites = instance.sites["in_school"][sites_of(instance, buses)]
    bus_at_site = np.full(len(instance.near) + 1, none)
    bus_at_site[sites] = bus_of[:-1]
    bonds = np.zeros((none + 1, none + 1))
    np.add.at(bonds, (bus_of[:-1, None], bus_at_site[instance.near[sites, 1 : 1 + NEIGHBOURS]]), 1)
    for others in (stops["relative"], stops["partner"]):
        np.add.at(bonds, (bus_of[:-1], bus_of[others]), HOUSEHOLD_WEIGHT)
    return (bonds + bonds.T)[:none, :none]


def students_held(
    instance: Instance, chosen: NDArray[np.intp], is_own: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """Return the students at each site, and with them its room that is kept for other regions' stops.

    Room is shared in proportion to the students who could move in, so that no site fills up twice.
    """
    stops, sites, count = instance.stops, instance.sites["in_school"], len(instance.near)
    students = np.bincount(sites[chosen], stops["students"], count)
    owners = np.repeat(np.arange(len(stops)), stops["sites"])
    could_come = stops["students"][owners] * (chosen[owners] != np.arange(len(sites)))
    others_share = np.bincount(sites, could_come * ~is_own[owners], count) / np.maximum(
        np.bincount(sites, could_come, count), 1
    )
    most = np.zeros(count)
    most[sites] = instance.schools["most_students"][stops["school"][owners]]
    return students + np.where(np.isfinite(most), np.maximum(most - students, 0), 0) * others_share
