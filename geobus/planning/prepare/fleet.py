"""Makes the fleet of a table's rows, or of the settings, with its depots on the road network."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace

from geobus.model.district import BusType, Depot, SchoolSite
from geobus.model.errors import InputError
from geobus.model.inputs import FleetRow, Where
from geobus.model.positions import UNREACHABLE_S
from geobus.model.settings.plan import Settings
from geobus.planning.prepare.input_tables import InputTables
from geobus.planning.prepare.locating import Locator
from geobus.planning.prepare.school_names import match_school
from geobus.planning.prepare.schools import find_position, label
from geobus.roads import RoadNetwork

_log = logging.getLogger(__name__)


def build_fleet(
    tables: InputTables,
    schools: Sequence[SchoolSite],
    settings: Settings,
    locator: Locator,
    roads: RoadNetwork,
) -> tuple[BusType, ...]:
    """Return the types of bus. Without a fleet table there is one."""
    depots: dict[Where, Depot] = {}

    def depot_at(where: Where | None, origin: str) -> Depot | None:
        if where and where not in depots:
            try:
                _, position = find_position(where, "depot", locator, roads, schools[0].position.point)
            except InputError as error:
                raise InputError(f"{origin} {error}") from error
            gates = [school.gate for school in schools]
            if (roads.travel_s(position.approaches, gates).min(axis=0) >= UNREACHABLE_S).any():
                raise InputError(f"{origin} no legal route leads from {label(where)!r} to every school.")
            depots[where] = Depot(where.text or f"Depot {len(depots) + 1}", position)
        return depots[where] if where else None

    standard = BusType(
        seats=settings.seats,
        wheelchairs=settings.wheelchair_places,
        count=settings.buses,
        cost=settings.bus_cost,
        depot=depot_at(tables.depot, "--depot"),
    )
    if not tables.fleet:
        return (standard,)
    source = tables.fleet.source
    listed = [
        BusType(
            id=row.id,
            seats=row.seats,
            wheelchairs=row.wheelchairs,
            count=row.count,
            cost=standard.cost if row.cost is None else row.cost,
            depot=depot_at(row.depot, f"{source}, row {row.row}:") or standard.depot,
            has_own_depot=row.depot is not None,
            names=(row.id,) if row.count == 1 else (),
            schools=_schools_of(row, schools, source),
        )
        for row in tables.fleet.records
        if row.count != 0
    ]
    if not listed:
        raise InputError(f"{source} lists no bus. Give at least one row a count above 0.")
    if not (usable := [bus_type for bus_type in listed if bus_type.schools != frozenset()]):
        raise InputError(
            f"{source} keeps every bus for other schools. Write the schools as they are planned."
        )
    return _merge_alike(usable)


def _schools_of(row: FleetRow, schools: Sequence[SchoolSite], source: str) -> frozenset[int] | None:
    if not row.schools:
        return None
    matches = []
    for written in row.schools:
        # A school's own name may hold a comma, so a cell is parted only if it is no one name.
        match = match_school(written, schools)
        parts = [match_school(part, schools) for part in re.split(r"[,/&]", written) if part.strip()]
        matches += parts if isinstance(match, str) and parts else [match]
    for reason in (match for match in matches if isinstance(match, str)):
        _log.warning("%s, row %d: %s", source, row.row, reason)
    return frozenset(match for match in matches if isinstance(match, int))


def _merge_alike(fleet: Sequence[BusType]) -> tuple[BusType, ...]:
    """Make one type of single buses that differ only in name, so that the search need not tell them apart."""
    merged: dict[BusType, BusType] = {}
    for bus_type in fleet:
        key = replace(bus_type, id="", names=()) if bus_type.names else bus_type
        if twin := merged.get(key):
            names = twin.names + bus_type.names
            merged[key] = replace(twin, names=names, count=len(names))
        else:
            merged[key] = bus_type
    return tuple(merged.values())
