"""Harmony Search exactly as in Geem, "School Bus Routing using Harmony Search" (GECCO 2005)."""

from collections.abc import Iterator
from random import Random

from geobus.solver.classic.assignment import Assignments, Score, Vector

IMPROVISATIONS = 1_000
# The paper's best run had this HMS and HMCR. It gives no PAR.
HMS, HMCR, PAR = 20, 0.9, 0.1


def harmonies(
    model: Assignments, random: Random, *, hms: int = HMS, hmcr: float = HMCR, par: float = PAR
) -> Iterator[tuple[Vector, Score]]:
    """Yield each vector as it is evaluated, without end: first the memory's, then the improvised."""
    bus_count = len(model.bus_types)
    memory, costs = [], []
    for _ in range(hms):
        harmony = random.choices(range(bus_count), k=model.stop_count)
        score = model.score(harmony)
        memory.append(harmony)
        costs.append(score.cost)
        yield harmony, score
    while True:
        harmony = improvise(memory, bus_count, hmcr, par, random)
        score = model.score(harmony)
        if score.cost < (worst_cost := max(costs)):
            worst = costs.index(worst_cost)
            memory[worst], costs[worst] = harmony, score.cost
        yield harmony, score


def improvise(memory: list[Vector], bus_count: int, hmcr: float, par: float, random: Random) -> Vector:
    """Choose each stop's bus from memory or at random. A remembered bus may move to its neighbour."""
    draw, harmony = random.random, []
    for stop in range(len(memory[0])):
        if draw() < hmcr:
            bus = memory[int(draw() * len(memory))][stop]
            if draw() < par:
                bus = random.choice([near for near in (bus - 1, bus + 1) if 0 <= near < bus_count] or [bus])
        else:
            bus = int(draw() * bus_count)
        harmony.append(bus)
    return harmony
