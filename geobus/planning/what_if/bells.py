"""`geobus bells`: from today's bells to those that need the fewest buses, in a few checked plans.

An estimate proposes sets of bells, a short search tries each, and a full one plans those that are offered.
"""

import logging
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace

from geobus.model.errors import InputError
from geobus.model.inputs import BellLimits
from geobus.model.schedule import Schedule, by_stop
from geobus.model.what_if import Option, Study
from geobus.outputs.index import PlanIndex
from geobus.outputs.wording import counted, some
from geobus.planning.jobs import Request
from geobus.planning.pipeline import require_a_plan
from geobus.planning.prepare.school_names import match_school
from geobus.planning.prepare.sources import Sources
from geobus.planning.schedule.timetable import Timetable
from geobus.planning.what_if.bell_choices import LONGEST_SHIFT_MIN, Shifts, bell_text, bell_units
from geobus.planning.what_if.bell_search import BellSearch, moved, spread
from geobus.planning.what_if.bus_estimate import FREE, RIGID, BusEstimate
from geobus.planning.what_if.files import schools_source, schools_table
from geobus.planning.what_if.options import STOPPED_EARLY, caveats, check, students_by_school
from geobus.planning.what_if.quiet import quietly
from geobus.planning.what_if.runner import Case, Runner, todays_case
from geobus.solver.problem import Progress
from geobus.tables import read_bell_limits

_log = logging.getLogger(__name__)

# Work is sized by the district's stops, counted for each school and session. A small one gets more trials.
_STOPS_IN_ALL_TRIALS, _FEWEST_TRIALS, _MOST_TRIALS = 12_000, 10, 500
_LEAST_TRIAL_EFFORT, _MOST_TRIAL_EFFORT = 0.04, 0.3
# The options between today's and the best get a full search up to this size, and a share of one beyond it.
_STOPS_AT_FULL_EFFORT, _LEAST_EFFORT = 150, 0.1
# The share of the study that is done after each stage.
_TODAY_TRIED, _PROPOSED, _BELLS_TRIED, _PLANNED = 0.03, 0.08, 0.25, 0.98


def run_bells(
    request: Request,
    max_shift_min: float,
    *,
    fixed: Collection[str] = (),
    executor: Executor | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Study:
    """Find the bells that save the most buses, for a few numbers of schools moved.

    `fixed` names schools that never move, besides those that the schools table names.
    After Ctrl-C, the study has the options that were found by then.
    """
    if not (isinstance(max_shift_min, int | float) and 0 <= max_shift_min <= LONGEST_SHIFT_MIN):
        raise InputError(f"--max-shift is {max_shift_min!r}. Give minutes, from 0 to {LONGEST_SHIFT_MIN}.")
    today = todays_case(request)
    schedule, settings = today.schedule, today.schedule.district.settings
    timetable = Timetable(schedule.district, today.sources.district_map.times, schedule.stops)
    search = BellSearch(
        bell_units(schedule, timetable, _given_limits(today.sources, fixed), max_shift_min),
        students_by_school(schedule),
        has_hours=settings.earliest_pickup is not None or settings.latest_dropoff is not None,
        seed=settings.seed,
    )
    return _BellStudy(today, search, Runner(settings, executor, on_progress)).run()


def _given_limits(sources: Sources, fixed: Collection[str]) -> list[BellLimits]:
    sites, by_name = sources.district.schools, {}
    if (source := schools_source(sources)) is not None:
        planned = {site.name for site in sites}
        rows = {each.row: each.name for each in sources.tables.schools.records if each.name in planned}
        with quietly():
            by_name = read_bell_limits(source, sources.inputs.settings.tables, rows)
    limits = [by_name.get(site.name, BellLimits()) for site in sites]
    for name in fixed:
        if isinstance(school := match_school(name, sites), str):
            raise InputError(school)
        limits[school] = replace(limits[school], never_move=True)
    return limits


class _BellStudy:
    """One run. Where a set of bells is planned twice, the later plan is the one that counts."""

    def __init__(self, today: Case, search: BellSearch, runner: Runner) -> None:
        self._today, self._search, self._runner = today, search, runner
        self._unmoved: Shifts = (0,) * len(today.schedule.district.schools)
        self._stop_count = max(len(by_stop(today.schedule.waiting())), 1)
        self._cases: list[tuple[Shifts, Case]] = []

    def run(self) -> Study:
        try:
            planned = self._plan()
        except KeyboardInterrupt:
            plans = self._plans(self._runner.cut_short) | self._plans(self._runner.plans)
            if self._unmoved not in plans:
                raise
            return self._study(plans, interrupted=True)
        plans = self._plans(self._runner.plans)
        return self._study({shifts: plans[shifts] for shifts in planned}, interrupted=False)

    def _plan(self) -> list[Shifts]:
        """Search, and return the sets of bells that are planned in full. Today's is the first."""
        every_set, has_time_limit = self._search.every_set, self._today.sources.inputs.settings.seconds
        count = min(max(round(_STOPS_IN_ALL_TRIALS / self._stop_count), _FEWEST_TRIALS), _MOST_TRIALS)
        # Where the sets are few, each gets more of the work. Where they are very few, each gets a plain plan.
        effort = _LEAST_TRIAL_EFFORT * count / min(len(every_set or range(count)), count)
        if every_set and (len(every_set) == 1 or (effort > _MOST_TRIAL_EFFORT and not has_time_limit)):
            efforts = dict.fromkeys((self._unmoved, *every_set), 1.0)
        else:
            offered = self._try_bells(count, min(effort, _MOST_TRIAL_EFFORT))
            # Today's bells and the best get the very search of `geobus plan`, so that it finds the same.
            efforts = dict.fromkeys((self._unmoved, *offered[-1:]), 1.0)
            share = min(max(_STOPS_AT_FULL_EFFORT / self._stop_count, _LEAST_EFFORT), 1)
            efforts |= dict.fromkeys(offered[:-1], share)
        _log.info("Planning %s in full.", counted(len(efforts), "set of bells", "sets of bells"))
        self._runner.plan([self._case(*each) for each in efforts.items()], _PLANNED)
        return list(efforts)

    def _try_bells(self, count: int, effort: float) -> list[Shifts]:
        """Try the likely sets of bells in short searches, and return those that are worth offering."""
        _log.info("Making a first plan with today's bells.")
        first = self._case(self._unmoved, effort, is_trial=True)
        self._runner.plan([first], _TODAY_TRIED)

        _log.info("Looking for better bells.")
        plan = self._runner.plans[first]
        timetable = Timetable(plan.district, first.sources.district_map.times, plan.stops)
        estimates = [BusEstimate(plan, timetable, recutting) for recutting in (FREE, RIGID)]
        proposed = self._search.propose(
            estimates,
            count,
            lambda share: self._runner.report(_TODAY_TRIED + share * (_PROPOSED - _TODAY_TRIED)),
        )
        trials = [self._case(shifts, effort, is_trial=True) for shifts in proposed if any(shifts)]
        _log.info("Trying %s.", counted(len(trials), "set of bells", "sets of bells"))
        self._runner.plan(trials, _BELLS_TRIED)
        return self._worth_offering(self._plans(self._runner.plans))

    def _case(self, shifts: Shifts, effort: float, *, is_trial: bool = False) -> Case:
        schedule = self._today.schedule
        schools = tuple(
            replace(site, arrive_s=site.arrive_s + by_s, depart_s=site.depart_s and site.depart_s + by_s)
            for site, by_s in zip(schedule.district.schools, shifts, strict=True)
        )
        shifted = replace(schedule, district=replace(schedule.district, schools=schools))
        self._cases.append((shifts, case := Case(self._today.sources, shifted, effort, is_trial)))
        return case

    def _plans(self, by_case: Mapping[Case, Schedule]) -> dict[Shifts, Schedule]:
        return {shifts: by_case[case] for shifts, case in self._cases if case in by_case}

    def _worth_offering(self, plans: Mapping[Shifts, Schedule]) -> list[Shifts]:
        """Return a few sets, of which each beats all that move fewer schools. Serving more students wins."""
        needs = {shifts: (len(plan.unassigned), len(plan.buses)) for shifts, plan in plans.items()}
        to_beat: tuple[float, float] = needs.pop(self._unmoved)
        if any(self._search.least_change):  # Today's bells are not allowed.
            to_beat = math.inf, math.inf
        better = []
        for shifts in sorted(needs, key=lambda s: (moved(s), needs[s], self._search.disruption(s))):
            if needs[shifts] < to_beat:
                better.append(shifts)
                to_beat = needs[shifts]
        return [better[place - 1] for place in spread(1, len(better))]

    def _study(self, plans: Mapping[Shifts, Schedule], *, interrupted: bool) -> Study:
        _log.info("Checking the plans.")
        sources, district = self._today.sources, self._today.schedule.district
        today, record, *_ = check(sources, plans[self._unmoved], district)
        require_a_plan(record)
        others = []
        try:
            for shifts in reversed(self._worth_offering(plans)):
                others.append(check(sources, plans[shifts], district).option)  # noqa: PERF401
        except KeyboardInterrupt:
            interrupted = True
        sound = [option for option in reversed(others) if option.broken_limits <= today.broken_limits]
        options = tuple(map(self._described, (today, *sound)))
        return Study(
            kind="bells",
            title=PlanIndex(record).title,
            settings=district.settings,
            options=options,
            notes=(*([STOPPED_EARLY] if interrupted else []), *self._remarks(options), *caveats(options)),
            unplanned=record.unplanned,
            interrupted=interrupted,
        )

    def _described(self, option: Option) -> Option:
        cells = {
            bell.school: {"start": bell_text(bell.start_s)}
            | ({} if bell.end_s is None else {"end": bell_text(bell.end_s)})
            for bell in option.bells
        }
        return replace(
            option,
            name=f"Move {counted(option.moved, 'school')}" if option.moved else "Today's bells",
            affected=sum(bell.students for bell in option.bells if bell.shift_s),
            schools_table=schools_table(self._today.sources, cells),
        )

    def _remarks(self, options: Sequence[Option]) -> list[str]:
        sites = self._today.schedule.district.schools
        if names := [site.name for site, by_s in zip(sites, self._search.least_change, strict=True) if by_s]:
            return [f"Today's bells are outside the limits for {some(names)}. Every option keeps the limits."]
        if len(sites) == len(options) == 1:
            return [
                "Bells save buses when one bus can serve several schools in turn. There is only one school."
            ]
        if self._search.every_set == [self._unmoved]:
            return ["The limits let no school move apart from the others, so there was nothing to try."]
        return []
