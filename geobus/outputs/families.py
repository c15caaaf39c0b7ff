"""Which students are one family, and which families must be told of a change."""

from collections import defaultdict
from collections.abc import Sequence

from geobus.model.plan import Change, PlanStudent
from geobus.outputs.index import PlanIndex, natural_order

Family = list[PlanStudent]

CHANGE_WORDS = {
    "new": "new student",
    "withdrawn": "withdrawn",
    "status": "whether or when they ride",
    "stop": "stop",
    "bus": "bus",
    "time": "time",
}


def families(students: Sequence[PlanStudent]) -> list[Family]:
    """Group siblings: students of one home who share a household id or, without one, a family name.

    Neither sign is enough alone, as neighbours share a building and strangers a name or a filler id.
    """
    groups: dict[object, Family] = defaultdict(list)
    for place, student in enumerate(_without_repeats(students)):
        kin = student.household or _family_name(student.name)
        home = " ".join(student.address.casefold().split()) or (student.lat, student.lon)
        groups[(kin, home) if kin and home != (None, None) else place].append(student)
    youngest_first = [sorted(group, key=lambda student: student.grade or 0) for group in groups.values()]
    return sorted(youngest_first, key=lambda group: natural_order(_family_name(group[0].name) or group[0].id))


def families_by_school(plan: PlanIndex) -> dict[str, list[Family]]:
    """File each family under the school of its youngest child, so that it gets one notice."""
    filed: dict[str, list[Family]] = defaultdict(list)
    for family in families(plan.record.students):
        school = plan.school_of(family[0])
        filed[school if school in plan.school_names else ""].append(family)
    return dict(sorted(filed.items()))


def changed_families(plan: PlanIndex) -> list[Family]:
    """Return the families with a student whose service differs from the previous plan."""
    changes = plan.changes
    groups = families(plan.record.students)
    return [group for group in groups if any((each.row, each.id) in changes for each in group)]


def notify_rows(plan: PlanIndex) -> list[list[object]]:
    """Return a heading, then a row for each changed student. Siblings share a number and are together."""
    changes = plan.changes
    groups: list[list[tuple[Change, PlanStudent | None]]] = [
        [(changes[each.row, each.id], each) for each in family if (each.row, each.id) in changes]
        for family in changed_families(plan)
    ]
    listed = {change for group in groups for change, _ in group}
    groups += [[(gone, None)] for gone in plan.record.changes or () if gone not in listed]
    rows: list[list[object]] = [
        ["family", "household", "id", "name", "school", "address", "change", "before", "after"]
    ]
    for number, group in enumerate(groups, 1):
        for change, student in group:
            home = (plan.school_of(student), student.address) if student else ("", "")
            what = "; ".join(CHANGE_WORDS[kind] for kind in change.what)
            rows.append(
                [number, change.household, change.id, change.name, *home, what, change.before, change.after]
            )
    return rows


def _without_repeats(students: Sequence[PlanStudent]) -> list[PlanStudent]:
    """Leave out a rejected row of a child who is planned from another: it would say that they have no bus."""
    planned = {(student.id, student.name) for student in students if student.status != "unplanned"}
    return [each for each in students if each.status != "unplanned" or (each.id, each.name) not in planned]


def _family_name(name: str) -> str:
    """Read the family name from "Family, Given" or "Given Family"."""
    family, comma, _ = name.casefold().partition(",")
    return family.strip() if comma else "".join(family.split()[-1:])
