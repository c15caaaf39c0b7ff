"""Makes up districts on real maps, and runs the `geobus` command on them."""

import csv
import json
import os
import random
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

from geobus.model.geometry import METRES_PER_DEGREE, LatLon, distance_m
from geobus.model.positions import RoadPosition, SnapRequest
from geobus.model.settings.roads import RoadSettings
from geobus.osm import StreetMap, read_extract
from geobus.roads import load_roads

BELLS = (("7:20", "14:00"), ("8:10", "14:50"), ("9:00", "15:40"))
GRADES = (range(9, 13), range(6, 9), range(6))
_SAMPLE_S = 0.1


class Run(NamedTuple):
    """One run of the command, from start to exit. On Linux, its memory includes that of its workers."""

    seconds: float
    peak_gb: float
    plan: dict[str, Any]


def run_geobus(out: Path, *arguments: object) -> Run:
    """Run `geobus ARGUMENTS --out OUT` in a process of its own."""
    out.parent.mkdir(parents=True, exist_ok=True)
    command = [sys.executable, "-P", "-m", "geobus", *map(str, arguments), "--out", str(out)]
    log = out.with_suffix(".log")
    # An installed geobus has its bytecode. Without it, each run would compile the source again.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}
    with log.open("wb") as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
        with ThreadPoolExecutor(1) as pool:
            ending, peak_kb = pool.submit(os.wait4, process.pid, 0), 0
            while not wait([ending], _SAMPLE_S).done:
                peak_kb = max(peak_kb, _resident_kb(process.pid))
        seconds = time.perf_counter() - started
    _, status, usage = ending.result()
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode > 1 or "Traceback" in log.read_text():
        raise RuntimeError(log.read_text())
    return Run(seconds, max(peak_kb, usage.ru_maxrss) / 1e6, json.loads((out / "plan.json").read_bytes()))


def _resident_kb(pid: int) -> int:
    """Return the memory of a process and its children, or 0 where /proc does not say."""
    try:
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    except OSError:
        return 0
    return pages * os.sysconf("SC_PAGESIZE") // 1024 + sum(_resident_kb(int(child)) for child in children)


@contextmanager
def running(checkout: Path, cache: Path) -> Iterator[None]:
    """Have `run_geobus` run another checkout meanwhile, with a cache of its own."""
    if not (checkout / "geobus" / "__main__.py").is_file():
        raise SystemExit(f"{checkout} is not a checkout of geobus.")
    with patch.dict(os.environ, PYTHONPATH=str(checkout.resolve()), GEOBUS_CACHE_DIR=str(cache)):
        yield


def audit(data: Path, out: Path, map_file: Path, seats: int = 54, max_ride: int = 60) -> str:
    """Return the last line of the outside audit of a plan."""
    command = [sys.executable, data / "tools" / "audit_plan.py", out / "plan.json", map_file]
    limits = ["--seats", str(seats), "--max-ride", str(max_ride)]
    return subprocess.run(
        [*command, *limits], capture_output=True, text=True, check=False
    ).stdout.splitlines()[-1]


def write_table(path: Path, rows: Iterable[dict[str, object]]) -> Path:
    """Write rows as CSV, and return the path."""
    listed = list(rows)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(listed[0]))
        writer.writeheader()
        writer.writerows(listed)
    return path


def addresses_near(
    street_map: StreetMap, school: str, radius_m: float, *, number_first: bool = True
) -> list[str]:
    """Return the map's addresses around a named school, in a seeded random order."""
    place = next(p for p in street_map.places if p.name == school and p.kind == "amenity=school")
    centre = LatLon(place.lat, place.lon)
    near = (a for a in street_map.addresses if distance_m(LatLon(a.lat, a.lon), centre) < radius_m)
    lines = (
        (f"{a.number} {a.street}" if number_first else f"{a.street} {a.number}")
        + (f", {a.city}" if a.city else "")
        for a in near
    )
    distinct = list(dict.fromkeys(lines))
    random.Random(school).shuffle(distinct)
    return distinct


def roadside_points(street_map: StreetMap) -> np.ndarray:
    """Return (lat, lon) of made-up homes: one about 10 m from each node of a residential street."""
    ways = [way for way, tags in enumerate(street_map.way_tags) if tags.get("highway") == "residential"]
    nodes = np.unique(np.concatenate([street_map.nodes_of(way) for way in ways]))
    points = np.column_stack([street_map.node_lat[nodes], street_map.node_lon[nodes]])
    return points + np.random.default_rng(0).normal(0, 8 / METRES_PER_DEGREE, points.shape)


def distances_m(points: np.ndarray, centre: Sequence[float]) -> np.ndarray:
    """Return each point's distance from a centre."""
    north, east = (points - centre).T
    return METRES_PER_DEGREE * np.hypot(north, east * np.cos(np.radians(centre[0])))


def made_up_district(map_file: Path, schools: int, students: int, folder: Path) -> tuple[Path, Path]:
    """Write a roster and a schools table with three bell times. Students live within 4 km of their school."""
    street_map = read_extract(map_file)
    homes, chance = roadside_points(street_map), np.random.default_rng(schools)
    # The district's area grows with its schools, so that every size is about as dense.
    central = homes[distances_m(homes, np.median(homes, axis=0)) < 1500 * schools**0.5]
    drawn = [LatLon(*point) for point in chance.permutation(central)[: 3 * schools].tolist()]
    positions = load_roads(street_map, RoadSettings()).snap([SnapRequest(point, "school") for point in drawn])
    sites = [
        point for point, position in zip(drawn, positions, strict=True) if isinstance(position, RoadPosition)
    ][:schools]
    school_rows: list[dict[str, object]] = []
    roster: list[dict[str, object]] = []
    for index, site in enumerate(sites):
        name, (start, end) = f"School {index + 1}", BELLS[index % 3]
        school_rows.append({"name": name, "lat": site.lat, "lon": site.lon, "start": start, "end": end})
        for lat, lon in chance.choice(homes[distances_m(homes, site) < 4000], students // schools).round(6):
            number, grade = len(roster) + 1, chance.choice(GRADES[index % 3])
            row = {"id": number, "name": f"Student {number:05}", "lat": lat, "lon": lon}
            roster.append(row | {"grade": grade, "school": name})
    return write_table(folder / "students.csv", roster), write_table(folder / "schools.csv", school_rows)
