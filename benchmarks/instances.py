"""The benchmark sets as geobus problems: problem files, X instances, and the districts of Park et al."""

import csv
import gzip
import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geobus.solver.problem import BusType, Problem, SchoolBlock, SchoolGroup
from geobus.solver.problem_file import problem_from_dict

# The rules of BiRD (Bertsimas, Delarue and Martin, PNAS 2019), under which bus counts are comparable.
FEET_PER_S = 29.3333333
PARK_SEATS = 66
STOP_S, BOARDING_S, UNLOADING_S = 19, 2.6, 154.4
PARK_UNLOADING_S, PARK_ALIGHTING_S = 29, 1.9
PARK_BUS_COST = 1_000_000
# The solver forgives a millionth of a second, and these rules forgive nothing.
_MARGIN_S = 1e-5
NO_TIME_LIMIT_S = 1_000_000_000


def problem_files(data: Path) -> dict[str, Path]:
    """Return the one-school problems by name, smallest first."""
    paths = {path.name.removesuffix(".json.gz"): path for path in (data / "problems").glob("*.json.gz")}
    return dict(sorted(paths.items(), key=lambda item: int(item[0].rsplit("-", 1)[1])))


def x_files(data: Path) -> dict[str, Path]:
    """Return the X instances by name, smallest first."""
    paths = (data / "benchmarks" / "cvrp-x").glob("*.vrp")
    return {path.stem: path for path in sorted(paths, key=lambda path: int(path.stem.split("-")[1][1:]))}


def read_fields(path: Path) -> dict[str, Any]:
    """Return a problem file or an X instance as the fields of a problem file, with no geobus code."""
    if path.suffix == ".vrp":
        return _x_fields(path)
    fields: dict[str, Any] = json.loads(gzip.decompress(path.read_bytes()))
    return fields | {"travel_s": np.array(fields["travel_s"])}


def one_school_problem(path: Path) -> Problem:
    """Return a problem file or an X instance as a problem."""
    return problem_from_dict(read_fields(path))


def x_best_known(path: Path) -> int:
    """Return the best known distance, from the solution file beside an X instance."""
    return int(path.with_suffix(".sol").read_text().split()[-1])


def _x_fields(path: Path) -> dict[str, Any]:
    """The depot is also the school, buses are free, and a unit of distance is a second that costs 1."""
    import vrplib

    instance = vrplib.read_instance(path)
    places = [*range(instance["dimension"]), 0]
    return {
        "travel_s": np.round(instance["edge_weight"]).astype(np.int64)[np.ix_(places, places)],
        "students": instance["demand"][1:].tolist(),
        "buses": instance["dimension"] - 1,
        "seats": instance["capacity"],
        "time_limit_s": NO_TIME_LIMIT_S,
        "clock_starts_at": "first_stop",
        "stop_s": 0,
        "boarding_s": 0,
        "bus_cost": 0,
        "minute_cost": 60,
    }


class ParkSchool(NamedTuple):
    """A school: its place in feet, and its AMEARLY and AMLATE."""

    id: int
    x_ft: float
    y_ft: float
    bell_s: int
    late_s: int


class ParkStop(NamedTuple):
    """A stop: its place in feet, its school's id and its students."""

    id: int
    x_ft: float
    y_ft: float
    school: int
    students: int


class ParkDistrict(NamedTuple):
    """One instance as its two files give it."""

    schools: list[ParkSchool]
    stops: list[ParkStop]

    def stops_of(self, school: ParkSchool) -> list[ParkStop]:
        """Return a school's stops, in the order of its block in `park_problem`."""
        return [stop for stop in self.stops if stop.school == school.id]


def read_park(folder: Path) -> ParkDistrict:
    """Read Schools.txt and Stops.txt."""
    schools = []
    for row in _rows(folder / "Schools.txt"):
        times_s = (int(row[name]) // 100 * 3600 + int(row[name]) % 100 * 60 for name in ("AMEARLY", "AMLATE"))
        schools.append(ParkSchool(int(row["ID"]), float(row["X"]), float(row["Y"]), *times_s))
    stops = [
        ParkStop(
            int(r["ID"]), float(r["X_COORD"]), float(r["Y_COORD"]), int(r["EP_ID"]), int(r["STUDENT_COUNT"])
        )
        for r in _rows(folder / "Stops.txt")
    ]
    return ParkDistrict(schools, stops)


def park_problem(district: ParkDistrict, max_ride_s: float = math.inf) -> Problem:
    """Pose a district under BiRD's rules. Nothing is rounded, and driving only breaks ties."""
    blocks = tuple(_park_block(district, school, max_ride_s) for school in district.schools)
    bus_type = BusType(seats=PARK_SEATS, count=len(district.stops), cost=PARK_BUS_COST)
    return Problem(schools=blocks, fleet=(bus_type,), minute_cost=1, clock="leaving_first_stop")


def park_2012_problem(district: ParkDistrict, max_ride_s: float, *, mixed: bool) -> Problem:
    """Pose a district under Park's own rules. Unloading is not rounded down, which is no help to geobus."""
    problem = park_problem(district)
    blocks = tuple(
        replace(
            block,
            arrive_s=school.late_s,
            window_s=school.late_s - school.bell_s,
            ready_s=school.late_s + PARK_UNLOADING_S,
            alighting_s=PARK_ALIGHTING_S,
            ride_limit_s=max_ride_s,
            **{
                name: np.floor(getattr(block, name)) for name in ("between_s", "to_school_s", "from_school_s")
            },
            dwell_s=np.floor(block.dwell_s),
        )
        for school, block in zip(district.schools, problem.schools, strict=True)
    )
    stops = [stop for school in district.schools for stop in district.stops_of(school)]
    everyone = SchoolGroup(
        schools=tuple(range(len(blocks))),
        between_s=np.floor(_manhattan_s(stops, stops)),
        to_school_s=np.floor(_manhattan_s(stops, district.schools)),
        between_schools_s=np.floor(_manhattan_s(district.schools, district.schools)),
        unload_s=np.full((len(blocks), len(blocks)), PARK_UNLOADING_S),
        site_of=np.arange(len(stops)),
    )
    groups = (everyone,) if mixed else ()
    return replace(problem, schools=blocks, clock="first_stop", groups=groups, second_trips=False)


def _rows(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().strip().splitlines(), delimiter="\t"))


def _manhattan_s(sources: list[Any], targets: list[Any]) -> np.ndarray:
    start, end = (np.array([(p.x_ft, p.y_ft) for p in side]).reshape(-1, 2) for side in (sources, targets))
    return np.abs(start[:, None] - end).sum(axis=2) / FEET_PER_S


def _park_block(district: ParkDistrict, school: ParkSchool, max_ride_s: float) -> SchoolBlock:
    stops = district.stops_of(school)
    students = np.array([stop.students for stop in stops], dtype=np.int32)
    return SchoolBlock(
        arrive_s=school.bell_s - UNLOADING_S,
        ready_s=school.bell_s + _MARGIN_S,
        ride_limit_s=max_ride_s - _MARGIN_S,
        stop_of=np.arange(len(stops), dtype=np.int32),
        between_s=_manhattan_s(stops, stops),
        to_school_s=_manhattan_s(stops, [school])[:, 0],
        from_school_s=_manhattan_s(district.schools, stops),
        from_depot_s=np.zeros((1, len(stops))),
        students=students,
        load=students,
        wheelchairs=np.zeros_like(students),
        dwell_s=STOP_S + BOARDING_S * students,
    )
