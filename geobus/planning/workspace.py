"""The map and what is built on it, shared by planning and checking."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from geobus.model.inputs import Stop, Where
from geobus.model.plan import PlanRecord
from geobus.model.positions import StopSite
from geobus.model.schedule import Demand, District, SchoolSite
from geobus.model.settings.plan import Settings
from geobus.osm.street_map import StreetMap
from geobus.planning.prepare.input_tables import InMemory, InputTables
from geobus.planning.prepare.listed_stops import ListedStops, demand_of_stops
from geobus.planning.prepare.locating import Locator, review_path
from geobus.planning.prepare.roster import KnownStops, demand_of_roster
from geobus.planning.prepare.school_names import match_schools
from geobus.planning.prepare.streets import load_streets
from geobus.planning.revise.stable_ids import issued_ids, with_lasting_student_ids
from geobus.planning.schedule.from_record import school_indexes, stored_sites
from geobus.roads import RoadNetwork, load_roads
from geobus.stops import StopPlacer


@dataclass(frozen=True)
class Workspace:
    """The settings, the office's tables and the map, ready for use."""

    settings: Settings
    tables: InputTables
    street_map: StreetMap
    roads: RoadNetwork
    locator: Locator

    @classmethod
    def load(
        cls, settings: Settings, in_memory: InMemory, tables: InputTables, more: Sequence[Where] = ()
    ) -> "Workspace":
        """Load a map that covers the office's locations and any more."""
        street_map = load_streets(settings, in_memory, [*tables.wheres(), *more])
        roads = load_roads(street_map, settings.roads, threads=settings.threads)
        return cls(settings, tables, street_map, roads, Locator(street_map, settings, review_path(settings)))

    @cached_property
    def placer(self) -> StopPlacer:
        """The walking network, which only a roster needs."""
        return StopPlacer(self.street_map, self.roads, self.settings.walking)

    def serving(self, schools: Sequence[SchoolSite]) -> "Workspace":
        """Keep to the parts of the road network that the schools are in."""
        return replace(self, roads=self.roads.serving([school.position for school in schools]))

    def find_demand(
        self, district: District, listed: ListedStops | None, previous: PlanRecord | None
    ) -> Demand:
        """Return who rides from where: by the roster if there is one, else by the stops' counts."""
        schools, schools_table = district.schools, bool(self.tables.schools.source)
        if self.tables.students is None:
            assert listed is not None, "callers make sure of a roster or stops"
            return demand_of_stops(listed, schools, schools_table=schools_table)
        demand = demand_of_roster(
            with_lasting_student_ids(self.tables.students, previous),
            district,
            self._known_stops(schools, listed, previous),
            schools_table=schools_table,
            settings=self.settings,
            locator=self.locator,
            placer=self.placer,
        )
        if listed is None:
            return demand
        # An approved stop that cannot be used leaves no student out: they get another.
        unusable = tuple(entry.model_copy(update={"students": 0}) for entry in listed.unplanned)
        return replace(
            demand, unplanned=demand.unplanned + unusable, notices=(*listed.notices, *demand.notices)
        )

    def _known_stops(
        self, schools: Sequence[SchoolSite], listed: ListedStops | None, previous: PlanRecord | None
    ) -> KnownStops:
        by_school: defaultdict[int, dict[str, StopSite]] = defaultdict(dict)
        approved = listed.sited if listed else []
        for stop, site in approved:
            for school in self._schools_of(stop, schools):
                by_school[school][site.id] = site
        listed_ids = {site.id for _, site in approved}
        taken_ids = listed_ids | {entry.id for entry in (listed.unplanned if listed else ())}
        kept = {}
        if previous:
            once_listed = {stop.id for stop in previous.stops if stop.listed}
            # Today's list stands for the earlier one, so a stop that is struck from it is not used again.
            superseded = listed_ids | once_listed if listed else set()
            sites = {i: s for i, s in stored_sites(previous, self.roads).items() if i not in superseded}
            indexes = school_indexes(previous, schools)
            for trip in (trip for trip in previous.trips if trip.school in indexes):
                by_school[indexes[trip.school]] |= {
                    v.stop: sites[v.stop] for v in trip.stops if v.stop in sites
                }
            kept = {student.id: student.stop for student in previous.students if student.stop}
            listed_ids |= once_listed & sites.keys()
            taken_ids |= set(issued_ids(previous).stops)
        return KnownStops(
            by_school={school: list(sites.values()) for school, sites in by_school.items()},
            listed=frozenset(listed_ids),
            kept=kept,
            taken_ids=frozenset(taken_ids),
        )

    def _schools_of(self, stop: Stop, schools: Sequence[SchoolSite]) -> Sequence[int]:
        """Return the schools that may use an approved stop: the one that it names, or all."""
        if not stop.school or len(schools) == 1:
            return range(len(schools))
        [school] = match_schools([stop.school], schools, f"Approved stop {stop.id}", from_table=True).values()
        return [school] if isinstance(school, int) else []
