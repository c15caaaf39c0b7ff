"""The notice for each family, and the list of families to tell of a change."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from geobus.model.plan import Change, PlanStudent
from geobus.model.units import format_clock
from geobus.outputs.index import natural_order
from geobus.outputs.render_context import RenderContext
from geobus.outputs.timetable import clock_s

Family = list[PlanStudent]

CHANGE_WORDS = {
    "new": "new student",
    "withdrawn": "withdrawn",
    "status": "whether or when they ride",
    "stop": "stop",
    "bus": "bus",
    "time": "time",
}


def families(students: Iterable[PlanStudent]) -> list[Family]:
    """Group siblings: students of one home who share a household id or, without one, a family name.

    Neither sign is enough alone, as neighbours share a building and strangers a name or a filler id.
    """
    groups: dict[object, Family] = defaultdict(list)
    for place, student in enumerate(students):
        kin = student.household or _family_name(student.name)
        home = " ".join(student.address.casefold().split()) or (student.lat, student.lon)
        groups[(kin, home) if kin and home != (None, None) else place].append(student)
    youngest_first = [sorted(group, key=lambda student: student.grade or 0) for group in groups.values()]
    return sorted(youngest_first, key=lambda group: natural_order(_family_name(group[0].name) or group[0].id))


def families_by_school(plan: RenderContext) -> dict[str, list[Family]]:
    """File each family under the school of its youngest child, so that it gets one notice."""
    filed: dict[str, list[Family]] = defaultdict(list)
    for family in families(plan.record.students):
        school = plan.school_of(family[0])
        filed[school if school in plan.school_names else ""].append(family)
    return dict(sorted(filed.items()))


def changed_families(plan: RenderContext) -> list[Family]:
    """Return the families with a student whose service differs from the previous plan."""
    changed = {change.id for change in plan.record.changes or ()}
    return [group for group in families(plan.record.students) if any(each.id in changed for each in group)]


def notices(plan: RenderContext, title: str, groups: Sequence[Family]) -> str:
    """Return one printable file, with a page for each family."""
    early_s = plan.settings.early_minutes * 60
    return plan.render(
        "families.html",
        title=title,
        families=groups,
        changes={change.id: change for change in plan.record.changes or ()},
        change_words=CHANGE_WORDS,
        early=lambda time: format_clock(clock_s(time) - early_s),
    )


def notify_rows(plan: RenderContext) -> list[list[object]]:
    """Return a heading, then a row for each changed student. Siblings share a number and are together."""
    changes = {change.id: change for change in plan.record.changes or ()}
    groups: list[list[tuple[Change, PlanStudent | None]]] = [
        [(changes.pop(student.id), student) for student in family if student.id in changes]
        for family in changed_families(plan)
    ]
    groups += [[(withdrawn, None)] for withdrawn in changes.values()]
    rows: list[list[object]] = [
        ["family", "household", "id", "name", "school", "address", "change", "before", "after"]
    ]
    for number, group in enumerate(filter(None, groups), 1):
        for change, student in group:
            home = (plan.school_of(student), student.address) if student else ("", "")
            what = "; ".join(CHANGE_WORDS[kind] for kind in change.what)
            rows.append(
                [number, change.household, change.id, change.name, *home, what, change.before, change.after]
            )
    return rows


def _family_name(name: str) -> str:
    """Read the family name from "Family, Given" or "Given Family"."""
    family, comma, _ = name.casefold().partition(",")
    return family.strip() if comma else "".join(family.split()[-1:])
