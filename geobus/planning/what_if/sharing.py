"""Prepares a variant with as much of today's work as it leaves valid."""

from dataclasses import replace
from typing import Any

from geobus.model.errors import InputError
from geobus.planning.pipeline import waiting_schedule
from geobus.planning.prepare.input_tables import Inputs, InputTables, read_tables
from geobus.planning.prepare.sources import Sources, load_sources
from geobus.planning.what_if.files import schools_table
from geobus.planning.what_if.quiet import quietly
from geobus.planning.what_if.runner import Case
from geobus.planning.what_if.variants import SCHOOL_FIELDS, Variant

_TABLE_KEYS = {"students", "stops", "schools", "fleet", "depot", "buses", "tables"}
# These have no say in who walks, or where the stops are.
_ROUTING_KEYS = {
    *("max_ride", "max_ride_ratio", "detour_allowance", "bell_window", "earliest_pickup", "latest_dropoff"),
    *("same_bus", "same_bus_grades", "timing", "buses", "bus_cost", "minute_cost", "ride_minute_cost"),
    *("other_bus_cost", "seed", "search", "method"),
}


def case_of(variant: Variant, today: Case) -> tuple[Case, bytes | None]:
    """Return a variant's case, and a schools table if the office's own would overrule it."""
    shared, keys = today.sources, variant.changes.keys()
    in_memory = {key: value for key, value in shared.inputs.in_memory.items() if key not in keys}
    inputs = Inputs(variant.settings, in_memory, shared.inputs.flagged | keys)
    try:
        if shared.tables.fleet and "fleet" not in keys and keys & {"seats", "wheelchair_places"}:
            raise InputError("The fleet table gives each bus's seats. Try another table, as fleet=FILE.")
        if shared.tables.students is None and "students" not in keys and keys & {"max_walk", "walk_zone"}:
            raise InputError("Walking limits need a roster. Give --students TABLE.")
        tables, cells = _for_every_school(
            read_tables(inputs) if keys & _TABLE_KEYS else shared.tables, variant
        )
        with quietly():
            sources = load_sources(inputs, tables, None, shared=shared)
            _share_map(sources, shared)
            keeps_stops = keys <= _ROUTING_KEYS
            schedule = (
                replace(today.schedule, district=sources.district)
                if keeps_stops
                else waiting_schedule(sources)
            )
        return Case(sources, schedule), schools_table(sources, cells) if cells else None
    except InputError as error:
        raise InputError(f"In the variant {variant.name!r}: {error}") from error


def _for_every_school(tables: InputTables, variant: Variant) -> tuple[InputTables, dict[str, dict[str, str]]]:
    """Make a variant hold for schools that have a limit of their own, and return the cells that change."""
    schools, cells = [], dict[str, dict[str, str]]()
    for school in tables.schools.records:
        fields: dict[str, Any] = {}
        for key, (field, scale, unit) in SCHOOL_FIELDS.items():
            if key in variant.changes and (own := getattr(school, field)) is not None:
                fields[field] = max(own + variant.steps[key] * scale, 0) if key in variant.steps else None
                text = "" if fields[field] is None else f"{fields[field] / scale:.10g} {unit}"
                cells.setdefault(school.name, {})[key] = text
        if fields.get("max_ride_s") == 0:
            raise InputError(f"It leaves {school.name} no time for a ride. Take a smaller step.")
        schools.append(replace(school, **fields))
    return replace(tables, schools=replace(tables.schools, records=tuple(schools))), cells


def _share_map(sources: Sources, today: Sources) -> None:
    district, settings = sources.district, sources.district.settings
    same_gates = [site.gate for site in district.schools] == [site.gate for site in today.district.schools]
    if same_gates and settings.roads == today.district.settings.roads:
        if district.mixing == today.district.mixing:
            sources.district_map.times = today.district_map.times
        if today.tables.students and settings.walking == today.district.settings.walking:
            sources.district_map.placer = today.district_map.placer
