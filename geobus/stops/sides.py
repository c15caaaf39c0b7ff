"""Chooses the side of the road for stops that were given without one."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from geobus.model.positions import RoadPosition, StopSite
from geobus.roads.arrays import Flags, Ints
from geobus.stops.cover import least_cover
from geobus.stops.judge import WalkJudge
from geobus.stops.names import headings_in_name
from geobus.stops.own_curbs import facing
from geobus.stops.reach import Reach
from geobus.stops.riders import Riders
from geobus.stops.walk_rules import Kind

# Stops that are this little farther than a student's nearest are as good, such as twins across a road.
_AS_NEAR_M = 20
# What it is worth that a student has the stop that is named for them, any stop, and their nearest.
_NAMED, _SERVED, _NEAREST = 1000, 1000, 1
# Work, never time, bounds HiGHS, so that the same stops get the same sides on any machine.
_OPTIONS = {"node_limit": 200, "mip_rel_gap": 0}


class Sides(NamedTuple):
    """A stop's position, and the one across the road if that is needed too."""

    position: RoadPosition
    opposite: RoadPosition | None = None


def choose_sides(
    judge: WalkJudge, riders: Riders, sites: Sequence[StopSite], *, add_opposite: bool
) -> list[Sides]:
    """Turn each stop so that the most riders have one. Curbs 2s and 2s + 1 below are those of stop s."""
    terrain = riders.terrain
    given = [_as_named(site, drives_on_left=terrain.roads.drives_on_left) for site in sites]
    curbs = _curbs(riders, given, opposites=add_opposite)
    numbers = np.array([curb for curb, position in enumerate(curbs) if position], np.int64)
    found = judge.reaches(riders, [position for position in curbs if position])
    reaches = [
        _open_to(riders, rider, Reach(numbers[reach.stops], reach.walk_m), sites)
        for rider, reach in enumerate(found)
    ]
    free = np.array([len(position.approaches) > 1 for position in given], bool)
    is_open = _best_curbs(_wishes(riders, reaches, sites), free)
    added = _opposites(reaches, is_open) if add_opposite else np.zeros(len(curbs), bool)
    # A stop on a quiet street stays open to both directions unless a student who uses it needs one.
    one_sided = terrain.edges.kind[terrain.finder.of_positions(given).edge] >= Kind.BUSY
    one_sided &= terrain.roads.settings.curb_side != "never"
    one_sided &= np.isin(
        np.arange(len(sites)), [curb // 2 for reach in reaches for curb in reach.stops.tolist()]
    )
    one_sided[_needed_sides(judge, riders, reaches, sites, curbs, is_open | added)] = True
    sides = []
    for stop, position in enumerate(given):
        chosen = 2 * stop + int(is_open[2 * stop + 1])
        narrowed = curbs[chosen] if one_sided[stop] else position
        sides.append(Sides(narrowed or position, curbs[chosen ^ 1] if added[chosen ^ 1] else None))
    return sides


def _as_named(site: StopSite, *, drives_on_left: bool) -> RoadPosition:
    """Keep a stop to the direction that its name gives, if it gives one."""
    headings_deg = headings_in_name(site.name, site.position, drives_on_left=drives_on_left)
    return facing(site.position, headings_deg) if headings_deg else site.position


def _curbs(riders: Riders, given: Sequence[RoadPosition], *, opposites: bool) -> list[RoadPosition | None]:
    """List two curbs for each stop. The second of a one-sided stop is None unless it may be added."""
    curbs: list[RoadPosition | None] = []
    for position in given:
        curbs += [*(facing(position, [one.heading_deg]) for one in position.approaches), None][:2]
    if opposites and (stops := [stop for stop in range(len(given)) if curbs[2 * stop + 1] is None]):
        turned = riders.terrain.roads.restore_all(
            [(given[s].point, given[s].osm_way, [given[s].approaches[0].heading_deg + 180]) for s in stops]
        )
        for stop, opposite in zip(stops, turned, strict=True):
            curbs[2 * stop + 1] = opposite if isinstance(opposite, RoadPosition) else None
    return curbs


def _named(riders: Riders, rider: int, reach: Reach, sites: Sequence[StopSite]) -> Flags:
    """Say whether the roster or an earlier plan sends a rider to each curb's stop."""
    resident = riders.residents[rider]
    named = {resident.kept_site, resident.student.stop, resident.student.pm_stop} - {None, ""}
    stops = (sites[curb // 2] for curb in reach.stops.tolist())
    return np.array([stop.id in named or stop.name in named for stop in stops], bool)


def _open_to(riders: Riders, rider: int, reach: Reach, sites: Sequence[StopSite]) -> Reach:
    """Leave out other households' own stops."""
    private = np.array([sites[curb // 2].at_home for curb in reach.stops.tolist()], bool)
    if riders.at_door[rider] or not private.any():
        return reach
    return reach.only(~private | _named(riders, rider, reach, sites))


def _wishes(riders: Riders, reaches: Sequence[Reach], sites: Sequence[StopSite]) -> Counter[tuple[int, ...]]:
    """Return sets of curbs, each with what it is worth that one of them is open."""
    wishes: Counter[tuple[int, ...]] = Counter()
    for rider, reach in enumerate(reaches):
        nearest = reach.walk_m <= reach.walk_m.min(initial=np.inf) + _AS_NEAR_M
        wishes[tuple(reach.stops[_named(riders, rider, reach, sites)].tolist())] += _NAMED
        wishes[tuple(reach.stops.tolist())] += _SERVED
        wishes[tuple(reach.stops[nearest].tolist())] += _NEAREST
    return wishes


def _best_curbs(wishes: Counter[tuple[int, ...]], free: Flags) -> Flags:
    """Open one curb of each stop. A stop that is not free keeps its first."""
    undecided: defaultdict[tuple[int, ...], int] = defaultdict(int)
    for curbs, worth in wishes.items():
        if not any(curb % 2 == 0 and (not free[curb // 2] or curb + 1 in curbs) for curb in curbs):
            undecided[tuple(curb for curb in curbs if free[curb // 2])] += worth
    undecided.pop((), None)
    second = np.zeros(len(free), bool)
    if undecided:
        from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to import.

        # A stop's variable is 1 for its second curb. A wish's variable is at most its count of open curbs.
        wish, curb = _pairs(list(undecided))
        opens = scipy.sparse.csr_array(
            (np.where(curb % 2, 1, -1), (wish, curb // 2)), (len(undecided), len(free))
        )
        found = milp(
            np.concatenate([np.zeros(len(free)), -np.array(list(undecided.values()))]),
            integrality=np.arange(len(free) + len(undecided)) < len(free),
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(
                scipy.sparse.hstack([-opens, scipy.sparse.eye_array(len(undecided))]),
                ub=np.bincount(wish, curb % 2 == 0),
            ),
            options=dict(_OPTIONS),
        )
        if found.x is not None:
            second = free & (found.x[: len(free)] > 0.5)
    return np.column_stack([~second, second]).ravel()


def _opposites(reaches: Sequence[Reach], is_open: Flags) -> Flags:
    """Choose few more curbs, which serve those who reach no open one."""
    added = np.zeros(len(is_open), bool)
    if unserved := [
        reach.stops.tolist() for reach in reaches if len(reach.stops) and not is_open[reach.stops].any()
    ]:
        rider, curb = _pairs(unserved)
        added[
            least_cover(
                scipy.sparse.csr_array(
                    (np.ones(len(curb), np.int32), (rider, curb)), (len(unserved), len(added))
                )
            )
        ] = True
    return added


def _needed_sides(
    judge: WalkJudge,
    riders: Riders,
    reaches: Sequence[Reach],
    sites: Sequence[StopSite],
    curbs: Sequence[RoadPosition | None],
    is_open: Flags,
) -> list[int]:
    """Return the stops whose side matters to a door-to-door or curb-side rider who would use them."""
    used = []
    for rider, reach in enumerate(reaches):
        if (riders.at_door[rider] or riders.keeps_to_curb[rider]) and is_open[reach.stops].any():
            usable = reach.only(is_open[reach.stops])
            named = usable.stops[_named(riders, rider, usable, sites)].tolist()
            used += [
                (rider, curb, position) for curb in named or [usable.nearest()] if (position := curbs[curb])
            ]
    walks = judge.walks(
        [riders.residents[rider] for rider, _, _ in used], [position for _, _, position in used]
    )
    return [curb // 2 for (_, curb, _), walk in zip(used, walks, strict=True) if walk.needs_door_side]


def _pairs(sets: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """List the members of some sets, as (the set's number, the member)."""
    return np.repeat(np.arange(len(sets)), [len(one) for one in sets]), np.concatenate(sets)
