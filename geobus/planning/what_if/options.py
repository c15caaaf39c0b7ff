"""Checks a study's plans, and takes each option's figures from its stored plan."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from geobus.model.district import District
from geobus.model.plan import PlanRecord, Search
from geobus.model.schedule import Schedule
from geobus.model.what_if import Bell, Option
from geobus.outputs.plan_file import plan_json
from geobus.outputs.summary import summarise
from geobus.outputs.wording import counted
from geobus.planning.prepare.sources import Sources
from geobus.planning.schedule.evaluate import Evaluation
from geobus.planning.what_if.quiet import quietly
from geobus.planning.workspace import Workspace

STOPPED_EARLY = "The study was stopped early. A full run may find other options, and other numbers of buses."


class Checked(NamedTuple):
    """A plan that has been judged like any other. The option has no name yet, and affects nobody."""

    option: Option
    record: PlanRecord
    schedule: Schedule
    evaluation: Evaluation


def check(sources: Sources, schedule: Schedule, today: District) -> Checked:
    """Judge a schedule, and write it down."""
    settings = schedule.district.settings
    search = Search(method=settings.method, seed=settings.seed, minute_cost=settings.minute_cost)
    with quietly():
        workspace = Workspace(sources, schedule, search)
        record = workspace.to_record()
    total, findings = summarise(record)[-1], workspace.evaluation.findings
    times = {
        session: [visit.time for trip in record.trips if trip.session == session for visit in trip.stops]
        for session in ("am", "pm")
    }
    option = Option(
        name="",
        buses=total.buses,
        cost=total.cost or 0,
        affected=0,
        unplanned=total.unplanned,
        broken_limits=sum(finding.rule.severity == "broken_limit" for finding in findings),
        earliest_pickup=min(times["am"], default=None),
        latest_dropoff=max(times["pm"], default=None),
        mean_ride_s=total.mean_ride_s,
        mean_walk_m=total.mean_walk_m,
        bells=bells_of(schedule, today),
        plan_json=plan_json(record).encode(),
    )
    return Checked(option, record, workspace.schedule, workspace.evaluation)


def bells_of(schedule: Schedule, today: District) -> tuple[Bell, ...]:
    """Return each school's hours, beside today's."""
    starts_s = {site.name: site.arrive_s + site.unload_s for site in today.schools}
    return tuple(
        Bell(
            school=site.name,
            start_s=(start_s := site.arrive_s + site.unload_s),
            end_s=None if site.depart_s is None else site.depart_s - site.unload_s,
            shift_s=round(start_s - starts_s.get(site.name, start_s)),
            students=students,
        )
        for site, students in zip(schedule.district.schools, students_by_school(schedule), strict=True)
    )


def students_by_school(schedule: Schedule) -> list[int]:
    """Count each school's students, whether they ride or walk."""
    counts = Counter(school for _, school in {(ride.student.id, ride.school) for ride in schedule.rides()})
    return [counts[school] for school in range(len(schedule.district.schools))]


def caveats(options: Sequence[Option]) -> list[str]:
    """Say which plans leave students out or break a limit."""
    today, notes = options[0], []
    if today.unplanned:
        notes.append(
            f"Today's figures leave out {counted(today.unplanned, 'student')} who could not be planned."
        )
    for number, option in enumerate(options):
        subject = f"Option {number}" if number else "Today's plan"
        if option.unplanned != today.unplanned:
            left_out = counted(option.unplanned, "student") if option.unplanned else "nobody"
            notes.append(f"{subject} leaves out {left_out}.")
        if option.broken_limits:
            notes.append(f"{subject} breaks {counted(option.broken_limits, 'limit')}.")
    return notes
