from dataclasses import replace

import numpy as np
import pytest

from geobus.solver.hybrid.annealer import as_harmony
from geobus.solver.hybrid.harmony import Harmony, HarmonyBus, HarmonyTrip, from_days, stops_of, trips_of
from geobus.solver.hybrid.instance import lay_out
from geobus.solver.hybrid.memory import Memory
from geobus.solver.hybrid.partitioning import Partition, partition
from tests.solver.hybrid.towns import BUS, planned, town


def harmony(drive_s, *trips):
    return Harmony(
        tuple(HarmonyBus(0, (HarmonyTrip(0, tuple(stops), tuple(stops)),)) for stops in trips), 0, 0, drive_s
    )


def rough_plans(problem, count):
    instance, numbering = lay_out(problem)
    days = [planned(problem, effort=0.002, seed=seed) for seed in range(count)]
    return instance, [as_harmony(instance, from_days(plan, instance, numbering)) for plan in days]


def remembering(instance, harmonies):
    memory = Memory(len(harmonies), len(instance.stops))
    for one in harmonies:
        memory.offer(one)
    return memory


def test_a_better_harmony_replaces_the_worst():
    memory = Memory(2, 3)
    for drive_s, order in [(20, (0, 1, 2)), (30, (1, 0, 2)), (10, (2, 1, 0)), (40, (0, 2, 1))]:
        memory.offer(harmony(drive_s, order))
    assert [kept.drive_s for kept in memory.harmonies] == [10, 20]


@pytest.mark.parametrize(("copy_s", "kept_s"), [(9, [9, 50]), (11, [10, 50])])
def test_a_near_copy_competes_only_with_its_original(copy_s, kept_s):
    memory = Memory(3, 40)
    memory.offer(harmony(10, range(40)))
    memory.offer(harmony(50, range(39, -1, -1)))
    memory.offer(harmony(copy_s, range(20), range(20, 40)))
    assert [kept.drive_s for kept in memory.harmonies] == kept_s


def test_improvements_to_different_buses_add_up():
    instance, _ = lay_out(town(4, fleet=[replace(BUS, cost=0)]))
    base = harmony(100, (0, 1), (2, 3))
    memory = remembering(instance, [harmony(90, (1, 0), (2, 3))])
    memory.carry_over(instance, base, harmony(95, (0, 1), (3, 2)))
    assert memory.harmonies[0].drive_s == 85
    assert stops_of(memory.harmonies[0].buses) == [1, 0, 3, 2]


@pytest.mark.parametrize("seed", range(5))
def test_a_sketch_holds_every_stop_once_and_follows_hmcr_and_par(seed):
    instance, harmonies = rough_plans(town(), 3)
    memory, rng = remembering(instance, harmonies), np.random.default_rng(seed)
    sketch = memory.consider(instance, 0.8, 0.5, rng)
    assert sorted(stops_of(sketch.buses) + sketch.waiting) == list(range(40))
    assert len(sketch.focus) == 20
    assert memory.consider(instance, 0, 1, rng).buses == ()


def test_partitioning_joins_the_best_trips_of_different_plans():
    # With equal bells the schools share no bus, so the best of each is best for both.
    problem = town(30, bells_s=(25_000, 25_000), fleet=[replace(BUS, cost=0)])
    instance, harmonies = rough_plans(problem, 4)
    best_of_each_s = sum(
        min(
            as_harmony(instance, [bus for bus in one.buses if bus.trips[0].school == school]).drive_s
            for one in harmonies
        )
        for school in range(2)
    )
    worst = max(harmonies, key=lambda one: one.rank)
    trips = [trip for one in harmonies for trip in trips_of(one.buses)]
    found = partition(Partition(instance=instance, trips=trips, incumbent=worst, deadline=None), None).harmony
    assert found.missing == 0
    assert found.drive_s <= best_of_each_s < worst.drive_s


def test_partitioning_chains_trips_afresh():
    problem = town(12, bells_s=(25_000, 30_000), fleet=[replace(BUS, cost=0)])
    far_depots = [replace(block, from_depot_s=block.from_depot_s + 5000) for block in problem.schools]
    instance, (chained,) = rough_plans(replace(problem, schools=tuple(far_depots)), 1)
    apart = as_harmony(instance, [HarmonyBus(0, (trip,)) for trip in trips_of(chained.buses)])
    found = partition(Partition(instance=instance, trips=[], incumbent=apart, deadline=None), None).harmony
    assert found.drive_s <= chained.drive_s < apart.drive_s
