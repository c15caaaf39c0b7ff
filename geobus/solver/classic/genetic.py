"""The paper's baseline, a genetic algorithm. The paper names no operators, so these are the textbook's."""

from collections.abc import Iterator
from random import Random

from geobus.solver.classic.assignment import Assignments, Score, Vector

EVALUATIONS = 1_000
# The middle of the paper's grid, and its best population.
POPULATION, MUTATION_RATE = 20, 0.05
CROSSOVER_RATE = 0.9

_Member = tuple[Vector, Score]


def offspring(
    model: Assignments, random: Random, *, population: int = POPULATION, mutation_rate: float = MUTATION_RATE
) -> Iterator[_Member]:
    """Yield each vector as it is evaluated, without end, a generation after another."""
    buses = range(len(model.bus_types))
    parents: list[_Member] = []
    while True:
        children = []
        for _ in range(population):
            if parents:
                genes = _cross(_tournament(parents, random), _tournament(parents, random), random)
                child = [random.choice(buses) if random.random() < mutation_rate else bus for bus in genes]
            else:
                child = random.choices(buses, k=model.stop_count)
            children.append((child, model.score(child)))
            yield children[-1]
        parents = _keeping_elite(parents, children)


def _cost(member: _Member) -> float:
    return member[1].cost


def _tournament(parents: list[_Member], random: Random) -> Vector:
    return min(random.choices(parents, k=2), key=_cost)[0]


def _cross(mother: Vector, father: Vector, random: Random) -> Vector:
    if len(mother) < 2 or random.random() >= CROSSOVER_RATE:
        return mother
    cut = random.randrange(1, len(mother))
    return mother[:cut] + father[cut:]


def _keeping_elite(parents: list[_Member], children: list[_Member]) -> list[_Member]:
    """The best parent takes the worst child's place, if it is better."""
    return sorted([*children, *sorted(parents, key=_cost)[:1]], key=_cost)[: len(children)]
