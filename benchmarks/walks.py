"""Places stops for made-up students, times it, and rechecks every walk with NetworkX.

Then it judges the same walks afresh, and gives the stops back as approved ones with no names or sides.

python benchmarks/walks.py --data DIR
python benchmarks/walks.py --data DIR --map porto-pt --schools 40 --students 500
"""

import argparse
import random
import statistics
import time
from collections import Counter
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
from machine import describe
from walk_audit import WalkAudit

from geobus.model.geometry import METRES_PER_DEGREE, LatLon, distance_m
from geobus.model.inputs import Student, Where
from geobus.model.positions import RoadPosition, SnapRequest, StopSite
from geobus.model.settings.roads import RoadSettings
from geobus.model.settings.walking import WalkingSettings
from geobus.osm import StreetMap, read_extract
from geobus.roads import RoadNetwork, load_roads
from geobus.stops import Placement, Resident, StopPlacer

ENOUGH_ADDRESSES = 1000
EDITED_WALKS = 30
Home = tuple[LatLon, str]


def homes_of(street_map: StreetMap, rng: random.Random) -> list[Home]:
    """Return the map's addresses or, where it has few, points beside its residential streets."""
    if len(street_map.addresses) >= ENOUGH_ADDRESSES:
        return [(LatLon(address.lat, address.lon), address.street) for address in street_map.addresses]
    ways = [way for way, tags in enumerate(street_map.way_tags) if tags["highway"] == "residential"]
    nodes = np.concatenate([street_map.nodes_of(way) for way in ways])
    points = zip(street_map.node_lat[nodes].tolist(), street_map.node_lon[nodes].tolist(), strict=True)
    return [(LatLon(*(x + rng.uniform(-20, 20) / METRES_PER_DEGREE for x in point)), "") for point in points]


def pick_schools(
    street_map: StreetMap, homes: list[Home], roads: RoadNetwork, count: int, rng: random.Random
) -> list[SnapRequest]:
    """Take the map's own schools, the most central first, then made-up ones, where a bus can reach them."""
    middle = LatLon(float(np.median(street_map.node_lat)), float(np.median(street_map.node_lon)))
    real = [place for place in street_map.places if place.kind == "amenity=school"]
    schools = [SnapRequest(LatLon(place.lat, place.lon), "school", outline=place.outline) for place in real]
    schools.sort(key=lambda school: distance_m(school.point, middle))
    schools += [SnapRequest(point, "school") for point, _ in rng.sample(homes, 2 * count)]
    return list(
        islice((school for school in schools if isinstance(roads.snap([school])[0], RoadPosition)), count)
    )


def make_students(
    school: SnapRequest, homes: list[Home], flags: argparse.Namespace, rng: random.Random
) -> list[Resident]:
    """Make up young and older students around a school. One in a hundred rides in a wheelchair."""
    near = [home for home in homes if distance_m(home[0], school.point) < flags.radius]
    residents = []
    for row, (point, street) in enumerate(rng.choices(near, k=flags.students), start=2):
        student = Student(id=str(row), row=row, where=Where(point=point), wheelchair=rng.random() < 0.01)
        walk_m = rng.choice((400, 800))
        residents.append(Resident(student, point, street, walk_m, 2 * walk_m))
    return residents


def print_table(
    placed: list[tuple[Resident, Placement]], stops: int, seconds: float, faults: int | None
) -> None:
    """Print the figures as Markdown."""
    statuses = Counter(placement.status for _, placement in placed)
    walks_m = [placement.walk_m or 0 for _, placement in placed if placement.site] or [0]
    figures = {
        "Students": len(placed),
        "Ride": statuses["rides"],
        "Walk": statuses["walks"],
        "Unplanned": statuses["unplanned"],
        "Stops": stops,
        "Mean walk to stop (m)": round(statistics.mean(walks_m)),
        "CPU (s)": f"{seconds:.1f}",
        "Faults on recheck": "not run" if faults is None else faults,
    }
    for cells in (figures, ["---"] * len(figures), figures.values()):
        print("|", " | ".join(map(str, cells)), "|")


def main() -> int:
    """Run the benchmark. The exit code is 1 if a walk fails its recheck, or changes."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds maps/")
    parser.add_argument("--map", default="owings-mills-md")
    parser.add_argument("--schools", type=int, default=1)
    parser.add_argument("--students", type=int, default=1500, help="for each school")
    parser.add_argument("--radius", type=float, default=4000, help="metres from a school to its homes")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--curb-side", choices=("busy", "always", "never"), default="busy")
    parser.add_argument("--no-recheck", action="store_true")
    flags = parser.parse_args()

    rng, street_map = random.Random(flags.seed), read_extract(flags.data / "maps" / f"{flags.map}.osm.pbf")
    roads, homes = load_roads(street_map, RoadSettings(curb_side=flags.curb_side)), homes_of(street_map, rng)
    picked = pick_schools(street_map, homes, roads, flags.schools, rng)
    schools = [(school, make_students(school, homes, flags, rng)) for school in picked]
    started = time.process_time()
    placer = StopPlacer(street_map, roads, WalkingSettings())
    results = [
        list(zip(residents, placer.place(residents, school), strict=True)) for school, residents in schools
    ]
    seconds = time.process_time() - started

    placed = [pair for result in results for pair in result]
    faults = None if flags.no_recheck else recheck(street_map, placed)
    print(f"{flags.map}; {describe('scipy', 'networkx')}\n")
    stops = sum(len({placement.site for _, placement in result} - {None}) for result in results)
    print_table(placed, stops, seconds, faults)
    riding = [pair for pair in placed if pair[1].site]
    differing = judge_again(StopPlacer(street_map, roads, WalkingSettings()), riding)
    approve_own_stops(placer, roads, schools, riding)
    return int(bool(faults or differing))


def judge_again(placer: StopPlacer, riding: list[tuple[Resident, Placement]]) -> int:
    """Time a new placer on the riders' walks. Return how many differ from those that were placed."""
    residents, sites = [one for one, _ in riding], [one.site for _, one in riding if one.site]
    started = time.process_time()
    walks = placer.walks(residents, sites)
    judged = time.process_time()
    placer.walks(residents[:EDITED_WALKS], sites[-EDITED_WALKS:])
    edit_ms = 1000 * (time.process_time() - judged)
    differing = sum(walk != one.walk for walk, (_, one) in zip(walks, riding, strict=True))
    print(f"\n{len(walks)} walks judged again in {judged - started:.1f} s of CPU; {differing} differ.")
    print(f"{EDITED_WALKS} walks to other students' stops, mostly far off: {edit_ms:.0f} ms.")
    return differing


def approve_own_stops(
    placer: StopPlacer,
    roads: RoadNetwork,
    schools: list[tuple[SnapRequest, list[Resident]]],
    riding: list[tuple[Resident, Placement]],
) -> None:
    """Print how many stops are added when the placed ones come back as bare points."""
    sites = dict.fromkeys(one.site for _, one in riding if one.site)
    positions = roads.snap([SnapRequest(site.position.point) for site in sites])
    listed = [StopSite("", "", one) for one in positions if isinstance(one, RoadPosition)]
    started = time.process_time()
    groups = placer.orient(listed, [one for one, _ in riding], add_opposite=True)
    seconds = time.process_time() - started
    oriented = (site for group in groups for site in group)
    approved = [replace(site, id=f"S{number}") for number, site in enumerate(oriented)]
    again = (one for school, residents in schools for one in placer.place(residents, school, approved))
    added = len({one.site for one in again if one.site and not one.site.id}) + len(approved) - len(listed)
    print(f"{len(listed)} approved stops given sides in {seconds:.1f} s of CPU; {added} stops added.")


def recheck(street_map: StreetMap, placed: list[tuple[Resident, Placement]]) -> int:
    """Print each fault, and return how many there are."""
    audit = WalkAudit(street_map)
    planned = (pair for pair in placed if pair[1].status != "unplanned")
    faults = [f"Student at {pair[0].home}: {fault}" for pair in planned for fault in audit.faults(*pair)]
    for fault in faults:
        print(fault)
    return len(faults)


if __name__ == "__main__":
    raise SystemExit(main())
