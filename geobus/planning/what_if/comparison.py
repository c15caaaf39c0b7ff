"""`geobus what-if`: plans variants of today's settings, and ranks them by what they save."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from geobus.model.schedule import Schedule
from geobus.model.what_if import Noise, Option, Study
from geobus.outputs.index import PlanIndex
from geobus.outputs.sheets import csv_file
from geobus.outputs.wording import Units, counted
from geobus.planning.jobs import Request
from geobus.planning.pipeline import require_a_plan
from geobus.planning.what_if.affected import affected_students
from geobus.planning.what_if.options import STOPPED_EARLY, Checked, caveats, check
from geobus.planning.what_if.runner import Case, Runner, todays_case
from geobus.planning.what_if.sharing import case_of
from geobus.planning.what_if.stops_to_drop import stops_to_drop
from geobus.planning.what_if.variants import Variant, Variants, default_variants, read_variants
from geobus.solver.problem import Progress

_log = logging.getLogger(__name__)

# A search that begins with today's plan does this share of the work of one from nothing.
_WARM_EFFORT = 1 / 3
# Three searches may agree by luck, so the noise is at least one bus in this many, and this share of the cost.
_BUSES_PER_LUCKY_BUS, _LEAST_NOISE_SHARE = 40, 0.002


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
    chosen = read_variants(variants or default_variants(settings, request.in_memory), settings)
    today = todays_case(request)
    _log.info("Preparing %s.", counted(len(chosen), "variant"))
    prepared = [case_of(variant, today) for variant in chosen]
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
    baseline = check(today.sources, (runner.cut_short | runner.plans)[today], district)
    first, record = baseline.option, baseline.record
    require_a_plan(record)
    others, remarks, noise = [], [], None
    try:
        again = [check(c.sources, runner.plans[c], district).option for c in repeats if c in runner.plans]
        noise = _noise([first, *again]) if again else None
        for variant, case, (_, table) in zip(chosen, cases, prepared, strict=True):
            if case in runner.plans:
                option, remark = _compared(
                    variant, check(case.sources, runner.plans[case], district), baseline
                )
                others.append(replace(option, schools_table=table))
                remarks += [f"{variant.name}: {remark}"] if remark else []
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
        notes=(*([STOPPED_EARLY] if interrupted else []), *caveats(options), *remarks),
        unplanned=record.unplanned,
        interrupted=interrupted,
    )


def _warmed(case: Case, today: Schedule) -> Case:
    """Begin with today's buses, unless they are for other schools."""
    names = [[site.name for site in each.district.schools] for each in (case.schedule, today)]
    is_alike = names[0] == names[1] and case.schedule.district.settings.method == "hybrid"
    return replace(case, start=today.buses, effort=_WARM_EFFORT) if is_alike else case


def _noise(repeats: Sequence[Option]) -> Noise:
    buses, costs = [each.buses for each in repeats], [each.cost for each in repeats]
    lucky_buses = buses[0] // _BUSES_PER_LUCKY_BUS
    least_cost = costs[0] * max(lucky_buses / max(buses[0], 1), _LEAST_NOISE_SHARE)
    return Noise(max(max(buses) - min(buses), lucky_buses), max(max(costs) - min(costs), least_cost))


def _compared(variant: Variant, plan: Checked, today: Checked) -> tuple[Option, str]:
    """Return a variant's option, and what it has to say of the approved stops."""
    settings = today.schedule.district.settings
    frees_stops = settings.walking.keep_stops and not variant.settings.walking.keep_stops
    affected = affected_students(
        plan.evaluation, today.evaluation, today.schedule.listed if frees_stops else ()
    )
    option = replace(plan.option, name=variant.name, affected=affected, settings=variant.changes)
    if not (frees_stops and (dropped := stops_to_drop(today.evaluation, plan.evaluation, today.schedule))):
        return option, ""
    units = Units(settings.outputs)
    return replace(option, stops_table=csv_file(dropped.table(units), units)), dropped.note(units)
