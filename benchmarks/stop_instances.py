"""Reads the stop-selection sets of Schittekat et al. (2013) and of Lewis et al., and poses their problems.

Stops count from 1, as in the files. Stop 0 is the school.
"""

import csv
import gzip
import math
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from geobus.solver.problem import BusDay, BusType, Candidates, Problem, SchoolBlock
from geobus.solver.problem_answer import answer

LEWIS_LIMIT_S = 2_700
LEWIS_VISIT_S = 15
LEWIS_BOARDING_S = 5
# More than all the driving of any instance.
_LEWIS_BUS_COST = 100_000


class Instance(NamedTuple):
    """A file's facts.

    Attributes:
        legs: From stop (row) to stop, as a distance or in seconds.
        students: How many are in each household, which has one stop and one bus.
        reach: For each household, the stops that it may use, nearest first.
        household_of: For each of the file's students or addresses, its household.
    """

    legs: NDArray[np.float64]
    students: list[int]
    reach: list[list[int]]
    seats: int
    household_of: list[int]


def published(folder: Path) -> dict[str, dict[str, str]]:
    """Return the rows of a set's best.csv, by the instance's short name."""
    table = folder / "best.csv"
    rows = csv.DictReader(table.read_text().splitlines() if table.exists() else [])
    return {short_name(row["instance"]): row for row in rows}


def read_schittekat(path: Path) -> Instance:
    """Read a .xpress file. Students who can use only one stop, and so share its bus, are one household."""
    numbers = [float(word) for word in path.read_text().split()]
    stops, students, _, seats = map(int, numbers[:4])
    points = np.reshape(numbers[5:], (1 + stops + students, 2))
    distances = np.linalg.norm(points[:, None] - points[: 1 + stops], axis=2)
    reach = [
        [int(stop) for stop in np.argsort(walks, kind="stable") if stop and walks[stop] <= numbers[4]]
        for walks in distances[1 + stops :]
    ]
    firsts: dict[tuple[int, ...], int] = {}
    keys = [(*own,) if len(own) == 1 else (*own, student) for student, own in enumerate(reach)]
    heads = [firsts.setdefault(key, student) for student, key in enumerate(keys)]
    heads, household_of, sizes = np.unique(heads, return_inverse=True, return_counts=True)
    reach = [reach[student] for student in heads]
    return Instance(distances[: 1 + stops], sizes.tolist(), reach, seats, household_of.tolist())


def short_name(file_name: str) -> str:
    """Return an instance's name, such as inst12 or Mgarr."""
    return re.split(r"[-.]", file_name)[0]


def _lewis_seats(path: Path) -> int:
    """Look up an instance's seats, which its file does not hold."""
    if (row := published(path.parent).get(short_name(path.name))) is None:
        sys.exit(f"{path.with_name('best.csv')} should give the seats of {short_name(path.name)}.")
    return int(row["seats"])


def read_lewis(path: Path) -> Instance:
    """Read a .bus.gz file."""
    with gzip.open(path, "rt", encoding="latin-1") as file:
        heading, *rows = (line.split(",") for line in file)
    legs_s = np.zeros((int(heading[0]),) * 2)
    walks: list[list[tuple[float, int]]] = [[] for _ in range(int(heading[1]))]
    for row in rows:
        if row[0] == "d":
            legs_s[int(row[1]), int(row[2])] = float(row[4])
        elif row[0] == "w":
            walks[int(row[1])].append((float(row[4]), int(row[2])))
    students = [int(row[3]) for row in rows if row[0] == "a"]
    reach = [[stop for _, stop in sorted(own)] for own in walks]
    return Instance(legs_s, students, reach, _lewis_seats(path), list(range(len(students))))


def schittekat_problem(instance: Instance) -> Problem:
    """Pose closed routes on free buses, with one bus to a stop. The cost is the distance."""
    legs = instance.legs
    # A stop that another could stand in for may still be needed, since it lets a second bus call nearby.
    block = _school(instance, legs, legs[0], boarding_s=0)
    fleet = (BusType(seats=instance.seats, count=len(legs) - 1, cost=0),)
    return Problem(schools=(block,), fleet=fleet, minute_cost=60, second_trips=False, one_trip_per_site=True)


def lewis_problem(instance: Instance) -> Problem:
    """Pose open routes, with a visit's fixed time in the leg that leaves it.

    Beyond the buses, the cost is then the journey time, less the boarding, which no plan changes.
    """
    legs_s = instance.legs + LEWIS_VISIT_S
    dropped = _dominated_stops(instance.reach, legs_s)
    reach = [[stop for stop in own if stop not in dropped] for own in instance.reach]
    block = _school(
        instance._replace(reach=reach), legs_s, np.zeros(len(legs_s)), boarding_s=LEWIS_BOARDING_S
    )
    fleet = (BusType(seats=instance.seats, count=len(instance.students), cost=_LEWIS_BUS_COST),)
    return Problem(
        schools=(replace(block, ride_limit_s=LEWIS_LIMIT_S),), fleet=fleet, minute_cost=60, second_trips=False
    )


def read_instance(path: Path) -> tuple[Instance, Problem]:
    """Read and pose a file of either set."""
    read, pose = (read_schittekat, schittekat_problem) if is_schittekat(path) else (read_lewis, lewis_problem)
    return (instance := read(path)), pose(instance)


def read_problem(path: Path) -> Problem:
    """Pose a file of either set."""
    return read_instance(path)[1]


def is_schittekat(path: Path) -> bool:
    """Say which set a file is of."""
    return path.suffix == ".xpress"


def file_answer(instance: Instance, problem: Problem, days: Sequence[BusDay]) -> dict[str, list]:
    """Return a plan as the stops of each route, and each address's stop and route, or 0 if it has none."""
    found, numbers = answer(problem, days), [0, *problem.schools[0].candidates.site_of.tolist()]
    return {
        "routes": [[numbers[node] for node in route] for route in found.routes],
        "stop_of": [numbers[found.stop_of[household] or 0] for household in instance.household_of],
        "route_of": [found.route_of[household] or 0 for household in instance.household_of],
    }


def _school(
    instance: Instance,
    legs: NDArray[np.float64],
    first_legs: NDArray[np.float64],
    *,
    boarding_s: float,
) -> SchoolBlock:
    """Make a node of each stop that some address may use. Its site is its number in the file."""
    reach = instance.reach
    stops, node_of = np.unique(np.concatenate(reach), return_inverse=True)
    students = np.array(instance.students)
    return SchoolBlock(
        arrive_s=0,
        ready_s=0,
        ride_limit_s=math.inf,
        stop_of=np.repeat(np.arange(len(reach)), [len(own) for own in reach]),
        between_s=legs[np.ix_(stops, stops)] * ~np.eye(len(stops), dtype=bool),
        to_school_s=legs[stops, 0],
        from_school_s=legs[:1, stops],
        from_depot_s=first_legs[None, stops],
        students=students,
        load=students,
        wheelchairs=np.zeros_like(students),
        dwell_s=boarding_s * students,
        candidates=Candidates(
            node_of=node_of,
            site_of=stops,
            walk_cost=np.zeros(len(node_of)),
            household_of=np.arange(len(reach)),
        ),
    )


def _dominated_stops(reach: list[list[int]], legs: NDArray[np.float64]) -> set[int]:
    """Find stops that no best plan needs, where routes are open and buses may share a stop.

    Another stop reaches all their addresses with no longer leg. As a route may call at that one already,
    they must also be no short cut: the times break the triangle inequality.
    """
    reaches = np.zeros((len(legs), len(reach)), dtype=bool)
    for address, own in enumerate(reach):
        reaches[own, address] = True
    dropped = set()
    for stop in range(1, len(legs)):
        if (legs[:, [stop]] + legs[stop] < legs).any():
            continue
        for other in set(np.flatnonzero(reaches[:, reaches[stop]].all(axis=1))) - dropped - {0, stop}:
            no_longer = (legs[other] <= legs[stop]) & (legs[:, other] <= legs[:, stop])
            if np.delete(no_longer, [stop, other]).all():
                dropped.add(stop)
                break
    return dropped
