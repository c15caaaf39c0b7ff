"""The notice for each family: one page, with each child's stops, buses and times, and a map of each walk."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from string import ascii_uppercase
from typing import Literal

from geobus.model.geometry import LatLon
from geobus.model.inputs import SESSIONS, Session
from geobus.model.plan import Change, PlanStop, PlanStudent
from geobus.model.units import format_clock
from geobus.outputs.addresses import house_of
from geobus.outputs.changes import SAME_STOP_M, gap_m
from geobus.outputs.families import CHANGE_WORDS, Family
from geobus.outputs.index import Home, StoredRide, home_of
from geobus.outputs.render_context import RenderContext
from geobus.outputs.sketch import Sketch
from geobus.outputs.timetable import clock_s
from geobus.outputs.walk_sketch import Walks, sketch_walks

_PAGE_WIDTH, _MAP_GAP, _WIDEST_MAP = 700, 8, 520
# A fuller page has smaller type and lower maps, so that four children still fit.
_MOST_CHILDREN_IN_LARGE_TYPE = 2
_MAP_HEIGHTS = {"large": (280, 190), "medium": (220, 220), "small": (170, 140)}  # For one home, and for more.
_MOST_MAPS_IN_A_ROW = 5
_DRAWN_AT_ONCE = 250


@dataclass(frozen=True)
class _Travel:
    """How a child gets to or from school in one session.

    Attributes:
        same_stop: Whether the stop and the home are the morning's.
        other_home: What to name the home, if it is not the morning's.
    """

    session: Session
    how: Literal["rides", "walks", "unplanned", "no_bus"]
    home: Home
    ride: StoredRide | None = None
    stop_name: str = ""
    same_stop: bool = False
    other_home: str = ""


@dataclass(frozen=True)
class _Child:
    student: PlanStudent
    change: Change | None
    travels: list[_Travel]


@dataclass(frozen=True)
class _Notice:
    """A family's page. `letters` marks its stops, and there is a map for each of its homes."""

    children: list[_Child]
    type_size: str
    letters: dict[str, str]
    maps: list[Walks]


def notices(plan: RenderContext, title: str, groups: Sequence[Family]) -> str:
    """Return one printable file, with a page for each family."""
    early_s = plan.settings.early_minutes * 60
    return plan.render(
        "families.html",
        title=title,
        count=len(groups),
        notices=_notices(plan, groups),
        change_words=CHANGE_WORDS,
        early=lambda time: format_clock(clock_s(time) - early_s),
    )


def _notices(
    plan: RenderContext, groups: Sequence[Family]
) -> Iterator[tuple[_Notice, list[tuple[str, Sketch]]]]:
    """Yield each family's page with its maps, each of which has the address of its home."""
    changes = plan.changes
    for first in range(0, len(groups), _DRAWN_AT_ONCE):
        pages = [_notice(plan, family, changes) for family in groups[first : first + _DRAWN_AT_ONCE]]
        sketches = iter(
            sketch_walks(plan.backdrop, [each for page in pages for each in page.maps], plan.units)
        )
        for page in pages:
            yield page, [(_short_address(each.rides[0].home), next(sketches)) for each in page.maps]


def _notice(plan: RenderContext, family: Family, changes: dict[tuple[int, str], Change]) -> _Notice:
    children = [
        _Child(each, changes.get((each.row, each.id)), _travels(plan, each, family)) for each in family
    ]
    rides = [travel.ride for child in children for travel in child.travels if travel.ride]
    letters = _letter_stops(ride.stop for ride in rides)
    by_home: dict[LatLon, list[StoredRide]] = defaultdict(list)
    for ride in rides:
        if ride.home.point:
            by_home[ride.home.point].append(ride)
    is_full = len(by_home) > 1 or any(child.change for child in children)
    type_size = "large" if len(family) <= _MOST_CHILDREN_IN_LARGE_TYPE else "small" if is_full else "medium"
    in_a_row = min(len(by_home), _MOST_MAPS_IN_A_ROW) or 1
    width = min((_PAGE_WIDTH + _MAP_GAP) // in_a_row - _MAP_GAP, _WIDEST_MAP)
    size = width, _MAP_HEIGHTS[type_size][in_a_row > 1]
    maps = [Walks(home, own, letters, size) for home, own in by_home.items()]
    return _Notice(children, type_size, letters if maps else {}, maps)


def _letter_stops(stops: Iterable[PlanStop]) -> dict[str, str]:
    """Give each stop a letter. Two schools' stops with one name and place are one stop to a family."""
    first: list[PlanStop] = []
    letters = {}
    for stop in stops:
        alike = (
            at for at, each in enumerate(first) if each.name == stop.name and gap_m(each, stop) <= SAME_STOP_M
        )
        if (place := next(alike, len(first))) == len(first):
            first.append(stop)
        letters[stop.id] = ascii_uppercase[place % len(ascii_uppercase)]
    return letters


def _short_address(home: Home) -> str:
    return house_of(home.address) or home.address


def _travels(plan: RenderContext, student: PlanStudent, family: Family) -> list[_Travel]:
    """Return a child's travel in each session, or nothing if they have no ride and one reason for that."""
    travels: list[_Travel] = []
    for session in (each for each in SESSIONS if each in (*plan.sessions, *(student.sessions or ()))):
        home = home_of(student, session)
        if ride := plan.ride(student, session):
            first = travels[0].ride if travels else None
            same_stop = first is not None and (first.stop.id, first.home.point) == (ride.stop.id, home.point)
            name = plan.stop_name_for(ride.stop.id, family)
            morning = home_of(student, "am")
            is_other = (home.address, home.point) != (morning.address, morning.point)
            other_home = (_short_address(home) or "the afternoon address") if is_other else ""
            travels.append(_Travel(session, "rides", home, ride, name, same_stop, other_home))
        elif student.status == "walks" or session in student.walks_in:
            travels.append(_Travel(session, "walks", home))
        else:
            is_wanted = session in (student.sessions or SESSIONS) and bool(plan.reasons_for(student))
            travels.append(_Travel(session, "unplanned" if is_wanted else "no_bus", home))
    hows = {travel.how for travel in travels}
    return travels if "rides" in hows or hows == {"walks", "unplanned"} else []
