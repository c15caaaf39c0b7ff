"""`geobus what-if`: plans variants of today's settings, and ranks them by what they save."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from geobus.model.errors import InputError
from geobus.model.schedule import Schedule
from geobus.model.what_if import Noise, Option, Study
from geobus.outputs.index import PlanIndex
from geobus.outputs.wording import counted
from geobus.planning.jobs import Request
from geobus.planning.pipeline import require_a_plan
from geobus.planning.prepare.input_tables import Inputs, InputTables, read_tables
from geobus.planning.prepare.sources import Sources, load_sources
from geobus.planning.what_if.affected import affected_students
from geobus.planning.what_if.files import schools_table
from geobus.planning.what_if.options import STOPPED_EARLY, caveats, check
from geobus.planning.what_if.quiet import quietly
from geobus.planning.what_if.runner import Case, Runner, prepare, todays_case
from geobus.planning.what_if.variants import SCHOOL_FIELDS, Variant, Variants, default_variants, read_variants
from geobus.solver.problem import Progress

_log = logging.getLogger(__name__)

# A search that begins with today's plan does this share of the work of one from nothing.
_WARM_EFFORT = 1 / 3
# A few searches may agree by luck, so a difference of this share of the cost is never taken as real.
_LEAST_NOISE_SHARE = 0.002
_TABLE_KEYS = {"students", "stops", "schools", "fleet", "depot", "buses", "tables"}
# These have no say in who walks, or where the stops are.
_ROUTING_KEYS = {
    *("max_ride", "max_ride_ratio", "detour_allowance", "bell_window", "earliest_pickup", "latest_dropoff"),
    *("same_bus", "same_bus_grades", "timing", "buses", "bus_cost", "minute_cost", "ride_minute_cost"),
    *("other_bus_cost", "seed", "search", "method"),
}


def run_variants(
    request: Request,
    variants: Variants = (),
    *,
    executor: Executor | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Study:
    """Plan today's settings and each variant. With none named, try `default_variants`.

    After Ctrl-C, the study has the variants that were finished by then.
    """
    settings = request.inputs().settings
    chosen = read_variants(variants, settings) if variants else []
    today = todays_case(request)
    if not chosen:
        usual, has_roster = default_variants(settings).items(), today.sources.tables.students is not None
        walking = {"max_walk", "walk_zone"}
        chosen = read_variants({n: c for n, c in usual if has_roster or walking.isdisjoint(c)}, settings)
    _log.info("Preparing %s.", counted(len(chosen), "variant"))
    prepared = [_case_of(variant, today) for variant in chosen]
    cases = [case for case, _ in prepared]
    # Today's rules are searched twice more: from nothing, and from today's plan like a variant.
    repeats = [replace(today, seed_step=1), replace(today, seed_step=2)]
    runner, interrupted = Runner(settings, executor, on_progress), False
    try:
        _log.info("Planning with today's rules.")
        runner.plan([today, repeats[0]], 2 / (2 + _WARM_EFFORT * (len(cases) + 1)))
        repeats[1], *cases = (_warmed(case, runner.plans[today]) for case in (repeats[1], *cases))
        _log.info("Planning the variants.")
        runner.plan([repeats[1], *cases], 1)
    except KeyboardInterrupt:
        if today not in runner.plans and today not in runner.cut_short:
            raise
        interrupted = True

    _log.info("Checking the plans.")
    district = today.schedule.district
    first, record, evaluation = check(today.sources, (runner.cut_short | runner.plans)[today], district)
    require_a_plan(record)
    others, noise = [], None
    try:
        again = [check(c.sources, runner.plans[c], district).option for c in repeats if c in runner.plans]
        noise = _noise([first, *again]) if again else None
        for variant, case, (_, table) in zip(chosen, cases, prepared, strict=True):
            if case in runner.plans:
                checked = check(case.sources, runner.plans[case], district)
                affected = affected_students(checked.evaluation, evaluation)
                others.append(
                    replace(
                        checked.option,
                        name=variant.name,
                        affected=affected,
                        settings=variant.changes,
                        schools_table=table,
                    )
                )
    except KeyboardInterrupt:
        interrupted = True
    # A saving that comes from leaving students without a bus is none.
    others.sort(key=lambda option: (option.unplanned > first.unplanned, option.cost))
    options = (replace(first, name="Today's rules"), *others)
    return Study(
        kind="what-if",
        title=PlanIndex(record).title,
        settings=settings,
        options=options,
        noise=noise,
        notes=(*([STOPPED_EARLY] if interrupted else []), *caveats(options)),
        unplanned=record.unplanned,
        interrupted=interrupted,
    )


def _case_of(variant: Variant, today: Case) -> tuple[Case, bytes | None]:
    """Prepare a variant, with as much of today's work as it leaves valid, and any schools table it needs."""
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
            schedule = replace(today.schedule, district=sources.district) if keeps_stops else prepare(sources)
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


def _warmed(case: Case, today: Schedule) -> Case:
    """Begin with today's buses, unless they are for other schools."""
    names = [[site.name for site in each.district.schools] for each in (case.schedule, today)]
    is_alike = names[0] == names[1] and case.schedule.district.settings.method == "hybrid"
    return replace(case, start=today.buses, effort=_WARM_EFFORT) if is_alike else case


def _noise(repeats: Sequence[Option]) -> Noise:
    buses, costs = [each.buses for each in repeats], [each.cost for each in repeats]
    return Noise(max(buses) - min(buses), max(max(costs) - min(costs), _LEAST_NOISE_SHARE * costs[0]))
