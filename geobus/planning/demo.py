"""The demo: made-up students at real addresses around a real school."""

import csv
import io
import logging
import random
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from geobus.folders import data_path, is_edited
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon, distance_m
from geobus.model.inputs import Where
from geobus.model.plan import PLAN_FILE
from geobus.model.positions import RoadPosition, SnapRequest
from geobus.model.settings.loading import load_settings
from geobus.model.settings.plan import Settings
from geobus.model.settings.template import settings_text
from geobus.model.text import guard_cell
from geobus.osm.street_map import StreetMap
from geobus.outputs.plan_file import read_plan
from geobus.planning.jobs import Finished, Request, run_plan
from geobus.planning.prepare.input_tables import Inputs, read_tables
from geobus.planning.prepare.locating import Locator
from geobus.planning.prepare.schools import find_schools
from geobus.planning.prepare.streets import load_streets
from geobus.planning.starter import SAMPLE_MAP, SETTINGS_FILE, refuse_to_replace
from geobus.roads import RoadNetwork, load_roads
from geobus.solver.problem import Progress

_log = logging.getLogger(__name__)

_ROSTER_FILE = "students.csv"
_MADE_UP_NAME = "Made-up student"
_STUDENTS = 200
_CATCHMENT_M = 3000
_SCHOOLS_TRIED = 8
_MADE_UP_SCHOOL = "Made-up school"
# A home this near a street that a bus can serve is sure of a stop.
_ROADSIDE_M = 80
_ANY_TOWN = {"dismiss": "14:30", "walk_zone": "500m"}
# The bundled map is only a kilometre across.
_SMALL_TOWN = {"dismiss": "14:30", "walk_zone": "200m", "max_walk": "150m", "seats": 40}


class _Town(NamedTuple):
    street_map: StreetMap
    roads: RoadNetwork
    locator: Locator


def run_demo(
    osm: Path | None,
    place: str | None,
    school: str | None,
    out: Path,
    on_progress: Callable[[Progress], None],
) -> tuple[Finished, dict[str, bytes]]:
    """Invent a roster and plan it. Return the plan, and its input files by name."""
    is_bundled = osm is None and place is None
    source = {"osm": data_path(SAMPLE_MAP) if is_bundled else osm, "place": place}
    settings = load_settings(None, {**source, "school": school})
    street_map = load_streets(settings, {}, list(read_tables(Inputs(settings)).wheres()))
    town = _Town(street_map, load_roads(street_map, settings.roads), Locator(street_map, settings, None))
    name, where, homes = _school_and_homes(town, school)
    _log.info("Making up %d students around %s.", _STUDENTS, name)

    on_map = {"place": place} if place else {"osm": str(osm.resolve()) if osm else SAMPLE_MAP}
    chosen = {"title": f"{name} (made-up students)", "students": _ROSTER_FILE, "school": where, "out": "."}
    text = settings_text({**chosen, **on_map, **(_SMALL_TOWN if is_bundled else _ANY_TOWN)})
    inputs = {SETTINGS_FILE: text.encode(), _ROSTER_FILE: _roster(homes)}
    if is_bundled:
        inputs[SAMPLE_MAP] = data_path(SAMPLE_MAP).read_bytes()
    _protect_real_work(out, inputs)

    finished = _plan(inputs, out, on_progress)
    if finished.record.unplanned:
        _log.info("Some of the made-up homes cannot be served. Drawing again from the others.")
        served = (student for student in finished.record.students if student.status != "unplanned")
        sure = (
            Where(s.address) if s.address else Where(point=LatLon(s.lat or 0, s.lon or 0)) for s in served
        )
        inputs[_ROSTER_FILE] = _roster(list(dict.fromkeys(sure)))
        finished = _plan(inputs, out, on_progress)
    return finished, inputs


def _plan(inputs: dict[str, bytes], out: Path, on_progress: Callable[[Progress], None]) -> Finished:
    """Plan from the very files that the user will get."""
    with TemporaryDirectory() as scratch:
        for file_name, contents in inputs.items():
            Path(scratch, file_name).write_bytes(contents)
        request = Request(file=Path(scratch, SETTINGS_FILE), flags={"out": out})
        finished = run_plan(request, on_progress=on_progress)
    return replace(finished, record=finished.record.model_copy(update={"made_up": True}))


def _protect_real_work(out: Path, inputs: dict[str, bytes]) -> None:
    """Let the demo replace an earlier demo, and nothing else."""
    remedy = "Give the demo another folder with --out."
    if (earlier := out / PLAN_FILE).is_file():
        students = read_plan(earlier).students
        if not (students and all(student.name.startswith(_MADE_UP_NAME) for student in students)):
            raise InputError(f"{earlier} is not a demo's, and is left as it is. {remedy}")
    files = {out / name: contents for name, contents in inputs.items()}
    unedited = [path for path in files if earlier.is_file() and not is_edited(path)]
    refuse_to_replace({path: contents for path, contents in files.items() if path not in unedited}, remedy)


def _school_and_homes(town: _Town, wanted: str | None) -> tuple[str, str, list[Where]]:
    """Return a school that a bus can reach: its name, how to find it, and homes around it."""
    homes = _possible_homes(town.street_map)
    failure = InputError(
        "The map has no school with homes around it. Name one with --school WHERE, or use a wider map."
    )
    for name, where in [(wanted, wanted)] if wanted else _likely_schools(town, homes):
        settings = Settings(school=where)
        try:
            [site] = find_schools(read_tables(Inputs(settings)).schools, settings, town.locator, town.roads)
        except InputError as error:
            failure = error if wanted else failure
            continue
        if servable := _servable(town, site.position, homes):
            return name, where, servable
    raise failure


def _possible_homes(street_map: StreetMap) -> list[Where]:
    """Return the map's addresses, or points on its residential streets where it has too few."""
    addresses = {
        Where(", ".join(filter(None, (f"{a.number} {a.street}", a.city))), LatLon(a.lat, a.lon)): None
        for a in street_map.addresses
    }
    if len(addresses) >= _STUDENTS:
        return list(addresses)
    ways = [way for way, tags in enumerate(street_map.way_tags) if tags.get("highway") == "residential"]
    middles = (street_map.nodes_of(way)[len(street_map.nodes_of(way)) // 2] for way in ways)
    points = (LatLon(float(street_map.node_lat[node]), float(street_map.node_lon[node])) for node in middles)
    return [*addresses, *(Where(point=point) for point in points)]


def _likely_schools(town: _Town, homes: Sequence[Where]) -> list[tuple[str, str]]:
    """Return (name, how to find it) for the schools with the most homes near, then for made-up ones."""
    points = np.array([home.point for home in homes]).reshape(-1, 2)

    def homes_near(lat: float, lon: float) -> int:
        # A degree of latitude is near enough, for ranking, to serve as the unit on both axes.
        return int((np.hypot(*(points - (lat, lon)).T) < 0.02).sum())

    schools = [place for place in town.street_map.places if place.kind == "amenity=school"]
    real = sorted(schools, key=lambda school: -homes_near(school.lat, school.lon))[:_SCHOOLS_TRIED]
    sites = sorted(points[:: 1 + len(points) // 50].tolist(), key=lambda point: -homes_near(*point))
    return [
        *((school.name, school.name) for school in real if school.name),
        *((school.name or "School", f"{school.lat:.6f},{school.lon:.6f}") for school in real),
        *((_MADE_UP_SCHOOL, f"{lat:.6f},{lon:.6f}") for lat, lon in sites[:_SCHOOLS_TRIED]),
    ]


def _servable(town: _Town, school: RoadPosition, homes: Sequence[Where]) -> list[Where]:
    """Draw homes near the school that the geocoder finds, and that stand by a street a bus can use."""
    near = [home for home in homes if home.point and distance_m(home.point, school.point) < _CATCHMENT_M]
    drawn = random.Random(0).sample(near, min(len(near), 3 * _STUDENTS))
    written = [Where(home.text) if home.text else home for home in drawn]
    found = town.locator.geocoder.locate(written, near=school.point, kind="home")
    sure = {
        where: SnapRequest(located.trusted_point, street=located.street)
        for where, located in zip(written, found, strict=True)
        if located.trusted_point and not located.note
    }
    positions = town.roads.serving([school]).snap(list(sure.values()))
    return [
        w
        for w, position in zip(sure, positions, strict=True)
        if isinstance(position, RoadPosition) and position.snap_m < _ROADSIDE_M
    ]


def _roster(homes: Sequence[Where]) -> bytes:
    chance = random.Random(0)
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["id", "name", "grade", "address", "lat", "lon"])
    for number in range(1, _STUDENTS + 1):
        home = chance.choice(homes[:_STUDENTS])
        point = [f"{degrees:.6f}" for degrees in home.point] if home.point else ["", ""]
        name = f"{_MADE_UP_NAME} {number:03}"
        writer.writerow([1000 + number, name, chance.randint(1, 6), guard_cell(home.text), *point])
    return text.getvalue().encode("utf-8-sig")
