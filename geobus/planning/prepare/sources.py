"""Loads what every run starts from: the tables, the map, the schools and the fleet."""

from collections.abc import Sequence
from dataclasses import dataclass

from geobus.model.district import District, SchoolSite
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import SESSIONS, Stop, Where
from geobus.model.plan import Choices, PlanRecord
from geobus.model.schedule import Demand, Schedule
from geobus.planning.prepare.district_map import DistrictMap, open_roads
from geobus.planning.prepare.fleet import build_fleet
from geobus.planning.prepare.input_tables import Inputs, InputTables
from geobus.planning.prepare.locating import Locator, review_path
from geobus.planning.prepare.mixing import mixing_groups
from geobus.planning.prepare.school_names import match_school, match_schools
from geobus.planning.prepare.schools import find_schools, with_roster_bells
from geobus.planning.prepare.stored_inputs import stored_schools, with_chosen_bells, with_stored_fleet
from geobus.planning.prepare.streets import load_streets
from geobus.planning.revise.stable_ids import issued_ids, with_riders_on_trips


@dataclass(frozen=True)
class Sources:
    """The office's tables and the map, ready for use. `earlier` is the plan that is revised or checked."""

    inputs: Inputs
    tables: InputTables
    locator: Locator
    district_map: DistrictMap
    district: District
    choices: Choices
    earlier: PlanRecord | None

    @property
    def centre(self) -> LatLon:
        """A point of the district, near which an address with no town is sought."""
        return self.district.schools[0].position.point

    def empty_schedule(self) -> Schedule:
        """Return a schedule with no rides, which keeps the earlier plan's choices and ids."""
        return Schedule(
            district=self.district,
            demand=Demand(source=""),
            choices=self.choices,
            issued=issued_ids(self.earlier),
        )

    def match_schools(self, written: Sequence[str], source: str) -> dict[str, int | str]:
        """Map the schools that a table writes to their indexes, or else to the reason why not."""
        schools = self.district.schools
        return match_schools(
            written, schools, source, from_table=bool(self.tables.schools.source) or len(schools) > 1
        )


def load_sources(
    inputs: Inputs,
    tables: InputTables,
    earlier: PlanRecord | None,
    route_stops: Sequence[Stop] | None = None,
    *,
    shared: Sources | None = None,
) -> Sources:
    """Load a map that covers every location, or use the map and the geocoding of `shared`.

    `route_stops` are those of routes that are being checked.
    """
    settings = inputs.settings
    choices = earlier.choices if earlier else inputs.in_memory.get("choices", Choices())
    if earlier:
        tables = with_stored_fleet(tables, earlier, inputs, may_grow=route_stops is not None)
    uses_stored_schools = not (tables.schools.records or tables.schools.bad_rows)
    if uses_stored_schools and not (earlier and earlier.schools):
        raise InputError("There is no school. Give --school WHERE or --schools TABLE.")

    wheres = [*tables.wheres(), *(stop.where for stop in route_stops or ())]
    if earlier and uses_stored_schools:
        wheres = [*_stored_places(earlier), *wheres]
    street_map = (
        shared.district_map.street_map if shared else load_streets(settings, inputs.in_memory, wheres)
    )
    roads = open_roads(street_map, settings, choices.closed_roads)
    locator = shared.locator if shared else Locator(street_map, settings, review_path(settings))

    if earlier and uses_stored_schools:
        schools = stored_schools(earlier, inputs, locator, roads)
    else:
        table = with_roster_bells(tables.schools, tables.students)
        schools = find_schools(table, settings, locator, roads, _attended(tables, route_stops))
    if earlier:
        schools, bells = with_chosen_bells(schools, earlier)
        choices = choices.model_copy(update={"bells": bells})
        earlier = with_riders_on_trips(earlier, _school_names(tables, schools))
    roads = roads.serving([school.position for school in schools])
    fleet = build_fleet(tables, schools, settings, locator, roads)
    district = District(tuple(schools), fleet, settings, mixing_groups(schools, settings))
    district_map = DistrictMap(street_map, roads, district, choices.closed_roads)
    return Sources(inputs, tables, locator, district_map, district, choices, earlier)


def _stored_places(plan: PlanRecord) -> list[Where]:
    points = [(school.lat, school.lon) for school in plan.schools] + [
        (stop.lat, stop.lon) for stop in plan.stops
    ]
    homes = (
        student.home_in(session)
        for student in plan.students
        if student.status != "unplanned"
        for session in SESSIONS
    )
    points += [(lat, lon) for lat, lon in homes if lat is not None and lon is not None]
    return [Where(point=LatLon(*point)) for point in points]


def _school_names(tables: InputTables, schools: Sequence[SchoolSite]) -> dict[str, str]:
    """Return the school of each student of the roster."""
    students = tables.students.records if tables.students else ()
    found = {written: match_school(written, schools) for written in {student.school for student in students}}
    return {s.id: schools[school].name for s in students if isinstance(school := found[s.school], int)}


def _attended(tables: InputTables, route_stops: Sequence[Stop] | None) -> list[str]:
    riders = tables.students or tables.stops
    return [row.school for row in (*(riders.records if riders else ()), *(route_stops or ()))]
