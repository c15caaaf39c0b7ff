"""Takes the schools and the fleet from a stored plan, where the office does not give them again."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.district import SchoolSite
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon, decode_line, distance_m
from geobus.model.inputs import FleetRow, Table, Where
from geobus.model.plan import ChosenBell, PlanBusType, PlanDepot, PlanRecord, PlanSchool
from geobus.model.positions import SnapFailure, SnapRequest
from geobus.model.settings.loading import load_settings
from geobus.model.units import format_clock, parse_clock_s
from geobus.outputs.index import schools_of
from geobus.planning.prepare.input_tables import Inputs, InputTables
from geobus.planning.prepare.locating import Locator
from geobus.roads import RoadNetwork

_log = logging.getLogger(__name__)

# Settings that a table may stand in for. A plan stores them even at their defaults, to tell what is new.
OVERRIDABLE = ("seats", "buses", "max_ride", "arrive", "dismiss", "bell_window")
_SAME_SCHOOL_M = 400


def is_given_anew(key: str, inputs: Inputs, plan: PlanRecord) -> bool:
    """Say whether a setting is a new wish, and not one that the plan's own run was given too."""
    then = load_settings(None, {}, stored=plan.settings)
    differs = getattr(inputs.settings, key) != getattr(then, key)
    is_new_flag = key in inputs.flagged and key not in plan.settings
    return key in inputs.settings.model_fields_set and (differs or is_new_flag)


def school_indexes(plan: PlanRecord, schools: Sequence[SchoolSite]) -> dict[str, int]:
    """Find the plan's schools among today's, by name or else by place. With one of each they are the same."""
    visited = [name for trip in plan.trips for name in schools_of(trip)]
    stored = list(dict.fromkeys([*(s.name for s in plan.schools), *visited]))
    served = list(dict.fromkeys(visited)) or stored
    if len(served) == len(schools) == 1:
        return {served[0]: 0}
    named = {school.name.casefold(): index for index, school in enumerate(schools)}
    found = {name: named[name.casefold()] for name in stored if name.casefold() in named}
    renamed = {school.position.point: i for i, school in enumerate(schools) if i not in found.values()}
    for school in plan.schools:
        if school.name not in found and (point := LatLon(school.lat, school.lon)) in renamed:
            found[school.name] = renamed.pop(point)
    return found


def stored_schools(
    plan: PlanRecord, inputs: Inputs, locator: Locator, roads: RoadNetwork
) -> list[SchoolSite]:
    """Return the plan's schools. A ride limit or a bell that is given anew applies to all of them."""
    settings = inputs.settings
    anew = {
        key for key in ("arrive", "dismiss", "max_ride", "bell_window") if is_given_anew(key, inputs, plan)
    }
    sites = []
    for school in plan.schools:
        position = roads.restore(LatLon(school.lat, school.lon), school.osm_way, [school.heading_deg])
        if isinstance(position, SnapFailure):
            raise InputError(
                f"{school.name!r} of the stored plan: {position.reason}. Check --osm, or give --schools."
            )
        arrive_s, depart_s = _bells_s(school)
        if "dismiss" in anew and settings.dismiss is not None:
            depart_s = round(settings.dismiss + school.unload_s)
        sites.append(
            SchoolSite(
                name=school.name,
                id=school.code,
                grounds=_grounds(school, plan, locator),
                position=position,
                arrive_s=settings.arrive if "arrive" in anew else arrive_s,
                depart_s=depart_s,
                window_s=settings.bell_window * 60 if "bell_window" in anew else school.window_s,
                unload_s=school.unload_s,
                max_ride_s=settings.max_ride * 60 if "max_ride" in anew else school.max_ride_s,
                max_walk_m=school.max_walk_m,
                walk_zone_m=school.walk_zone_m,
            )
        )
    return sites


def _bells_s(school: PlanSchool) -> tuple[int, int | None]:
    return parse_clock_s(school.arrive), parse_clock_s(school.depart) if school.depart else None


def _grounds(school: PlanSchool, plan: PlanRecord, locator: Locator) -> SnapRequest:
    if school.grounds:
        point, *outline = decode_line(school.grounds)
        return SnapRequest(point, "school", school.street, outline=tuple(outline))
    # A plan with no `grounds` still shows where its walkers go, and the map may have the outline.
    walks = (s.walk_line for s in plan.students if s.status == "walks" and s.school == school.name)
    gate = LatLon(school.lat, school.lon)
    if not (line := next(filter(None, walks), "")):
        return SnapRequest(gate, "school")
    point = decode_line(line)[-1]
    [found] = locator.geocoder.locate([Where(school.name)], near=point, kind="school")
    is_it = found.trusted_point and distance_m(found.trusted_point, point) < _SAME_SCHOOL_M
    return SnapRequest(point, "school", found.street if is_it else "", outline=found.outline if is_it else ())


def bells_of(school: SchoolSite) -> tuple[str, str | None]:
    """Return a school's arrival and departure as a plan stores them."""
    return format_clock(school.arrive_s), None if school.depart_s is None else format_clock(school.depart_s)


def with_chosen_bells(
    schools: Sequence[SchoolSite], plan: PlanRecord
) -> tuple[list[SchoolSite], tuple[ChosenBell, ...]]:
    """Apply the bells that the office set by editing, and return those that still hold."""
    sites, indexes, held = list(schools), school_indexes(plan, schools), []
    stored = {school.name: school for school in plan.schools}
    for chosen in plan.choices.bells:
        if chosen.school not in indexes or chosen.school not in stored:
            continue
        site, school = sites[indexes[chosen.school]], stored[chosen.school]
        if bells_of(site) in (chosen.replaces, (school.arrive, school.depart)):
            arrive_s, depart_s = _bells_s(school)
            sites[indexes[chosen.school]] = replace(site, arrive_s=arrive_s, depart_s=depart_s)
            held.append(chosen.model_copy(update={"school": site.name}))
        else:
            _log.warning("%s has new bells, which replace those that were set by editing.", site.name)
    return sites, tuple(held)


def with_stored_fleet(
    tables: InputTables, plan: PlanRecord, inputs: Inputs, *, may_grow: bool
) -> InputTables:
    """Take the buses and depots from the plan, unless the office gives them anew.

    A line of the settings file never overrides a stored fleet table, as it did not when the plan was made.
    `may_grow` allows any number of each type of bus, where the plan knows only the buses that it uses.
    """
    if tables.fleet or not (plan.buses or plan.fleet):
        return tables
    fleet = plan.fleet or _fleet_in_use(plan, inputs, may_grow=may_grow)
    if fleet and "seats" in inputs.flagged and is_given_anew("seats", inputs, plan):
        _log.warning("--seats replaces the earlier plan's fleet table: every bus now has these seats.")
        fleet = ()
    if not fleet:
        depot = next((d for d in plan.depots if plan.buses and d.name == plan.buses[0].depot), None)
        return replace(tables, depot=tables.depot or _where(depot))
    if "buses" in inputs.flagged:
        raise InputError("The earlier plan has a fleet table. Give --fleet, or --seats with --buses.")
    for key in sorted({"seats", "buses"} & inputs.settings.model_fields_set):
        if getattr(inputs.settings, key) is not None:
            _log.warning("The buses are those of the earlier plan's fleet table, so `%s` is not used.", key)
    rows = (
        FleetRow(
            id=each.id,
            row=0,
            seats=each.seats,
            count=each.count,
            wheelchairs=each.wheelchairs,
            cost=each.cost,
            depot=_where(each.depot) if each.own_depot else None,
            schools=each.schools,
        )
        for each in fleet
    )
    usual_depot = next((_where(each.depot) for each in fleet if not each.own_depot), None)
    return replace(tables, fleet=Table("The plan's fleet", tuple(rows)), depot=tables.depot or usual_depot)


def _fleet_in_use(plan: PlanRecord, inputs: Inputs, *, may_grow: bool) -> tuple[PlanBusType, ...]:
    """Return the fleet of a plan that lists only its buses; nothing if they had no fleet table."""
    if not plan.buses[0].type:
        return ()
    _log.info("The buses are those of the earlier plan. --fleet gives the spare ones too.")
    used, depots = Counter(bus.type for bus in plan.buses), {depot.name: depot for depot in plan.depots}
    types = {
        bus.type: PlanBusType(
            id=bus.type,
            seats=bus.seats,
            count=None if may_grow and bus.type != bus.id else used[bus.type],
            wheelchairs=bus.wheelchairs,
            cost=bus.cost,
            depot=depots.get(bus.depot or ""),
            own_depot=bus.depot is not None and "depot" not in inputs.flagged,
        )
        for bus in plan.buses
    }
    return tuple(types.values())


def _where(depot: PlanDepot | None) -> Where | None:
    return Where(depot.name, LatLon(depot.lat, depot.lon)) if depot else None
