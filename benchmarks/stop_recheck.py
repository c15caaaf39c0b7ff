"""Rechecks a stop-selection answer from the raw file. It shares no code with the readers or the solver."""

import gzip
import math
from itertools import pairwise
from pathlib import Path
from typing import Any

Routes = list[list[int]]


def recheck_schittekat(path: Path, routes: Routes, stop_of: list[int]) -> dict[str, Any]:
    """Return a plan's buses, its distance as `length`, and the rules that it breaks."""
    heading, *lines = ([float(word) for word in line.split()] for line in path.read_text().splitlines())
    stops, students, _, seats, walk = heading
    points = [line for line in lines if line]
    homes, faults = points[1 + int(stops) :], []
    visited = [stop for route in routes for stop in route]
    if len(set(visited)) < len(visited) or not all(1 <= stop <= stops for stop in visited):
        faults.append("a stop is unknown, or is visited twice")
    if len(stop_of) != students or not set(stop_of) <= set(visited):
        faults.append("not every student has a stop that a bus visits")
    elif any(math.dist(home, points[stop]) > walk for home, stop in zip(homes, stop_of, strict=True)):
        faults.append("a student walks too far")
    if any(sum(stop in route for stop in stop_of) > seats for route in routes):
        faults.append("a bus is overloaded")
    length = sum(math.dist(points[a], points[b]) for route in routes for a, b in pairwise([0, *route, 0]))
    return {"buses": len(routes), "length": length, "faults": faults}


def recheck_lewis(
    path: Path, seats: int, routes: Routes, stop_of: list[int], route_of: list[int]
) -> dict[str, Any]:
    """Return a plan's buses, its journey time as `length`, and the rules that it breaks.

    Buses may share a stop, so `route_of` gives each address's route, counted from 1.
    """
    rows = [line.split(b",") for line in gzip.decompress(path.read_bytes()).splitlines()[1:]]
    students = [int(row[3]) for row in rows if row[0] == b"a"]
    drives_s = {(int(row[1]), int(row[2])): float(row[4]) for row in rows if row[0] == b"d"}
    walks = {(int(row[1]), int(row[2])) for row in rows if row[0] == b"w"}
    faults, length = [], 0.0
    if len(stop_of) != len(students) or not set(enumerate(stop_of)) <= walks:
        faults.append("not every address has a stop in reach")
    if not all(
        1 <= route <= len(routes) and stop in routes[route - 1]
        for stop, route in zip(stop_of, route_of, strict=True)
    ):
        faults.append("not every address has a bus that visits its stop")
    for number, route in enumerate(routes, 1):
        load = sum(count for count, own in zip(students, route_of, strict=False) if own == number)
        journey_s = sum(drives_s[leg] for leg in pairwise([*route, 0])) + 15 * len(route) + 5 * load
        if load > seats:
            faults.append(f"bus {number} carries {load}")
        if journey_s > 2700:
            faults.append(f"bus {number} takes {journey_s} s")
        length += journey_s
    return {"buses": len(routes), "length": length, "faults": faults}
