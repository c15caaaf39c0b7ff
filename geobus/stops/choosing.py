"""Chooses new stops: the fewest that reach everyone, more where the cap demands, then the best sites."""

import numpy as np
import scipy

from geobus.roads.arrays import Flags, Floats, Ints, least_of_each
from geobus.stops.cover import least_cover
from geobus.stops.sharing import Choices, assign, crowded_households

_SWEEPS = 4
SMALL_DETOUR_M = 100
# Stand-ins, in metres of walking, for "only as a last resort" and "no stop at all".
_LAST_RESORT_M, _NO_STOP_M = 1e4, 1e8
_TWIN_COST_M = _LAST_RESORT_M / 2


def choose_stops(choices: Choices, detour_m: Floats, cost_m: Floats, twins: "scipy.sparse.csr_array") -> Ints:
    """Return each household's stop.

    Args:
        choices: Every candidate within each household's reach.
        detour_m: For each candidate. One is used only if some household can reach none with much less.
        cost_m: How much farther its students should walk to spare a bus the candidate.
        twins: Joins candidates that are too near to each other to be both used, if that can be helped.
    """
    least_m = detour_m[choices.stop[least_of_each(choices.household, detour_m[choices.stop])]]
    allowed = np.zeros(choices.stop_count, bool)
    allowed[choices.stop[detour_m[choices.stop] <= least_m[choices.household] + SMALL_DETOUR_M]] = True
    cost_m = cost_m + _LAST_RESORT_M * ~allowed

    is_open = _cover(choices.among(allowed), cost_m)
    _make_room(choices, is_open, cost_m, twins)
    assigned = _assign_within_cap(choices, is_open, cost_m, twins)
    for _ in range(_SWEEPS):
        before = assigned.copy()
        _move_stops(choices, assigned, cost_m, twins)
        if (assigned == before).all():
            break
        better = assign(choices.among(choices.loads(assigned) > 0))
        if _excess(choices, better) <= _excess(choices, assigned):
            assigned = better
    return assigned


def _cover(choices: Choices, cost_m: Floats) -> Flags:
    cheapest_first = np.argsort(cost_m, kind="stable")
    pairs = (choices.household, np.argsort(cheapest_first)[choices.stop])
    covers = scipy.sparse.csr_array(
        (np.ones(len(choices.stop), np.int32), pairs), (len(choices.sizes), choices.stop_count)
    )
    is_open = np.zeros(choices.stop_count, bool)
    is_open[cheapest_first[least_cover(covers)]] = True
    return is_open


def _excess(choices: Choices, assigned: Ints) -> int:
    return int((choices.loads(assigned) - choices.cap).clip(min=0).sum())


def _make_room(choices: Choices, is_open: Flags, cost_m: Floats, twins: "scipy.sparse.csr_array") -> None:
    """Open stops until everyone fits, then close those that the new ones have made needless."""
    covering = is_open.sum()
    while len(crowded := crowded_households(choices.among(is_open))):
        if not _open_one_for(crowded, choices, is_open, cost_m, twins):
            return
    if is_open.sum() == covering:
        return
    choices = choices.among(is_open)
    reach = np.bincount(choices.stop, choices.sizes[choices.household], choices.stop_count)
    for stop in sorted(np.flatnonzero(is_open), key=lambda stop: reach[stop]):
        is_open[stop] = False
        rest = choices.among(is_open)
        strands_some = not np.bincount(rest.household, minlength=len(rest.sizes)).all()
        is_open[stop] = strands_some or len(crowded_households(rest)) > 0


def _open_one_for(
    households: Ints, choices: Choices, is_open: Flags, cost_m: Floats, twins: "scipy.sparse.csr_array"
) -> bool:
    """Open the stop that most of these students can reach. Return False if all in their reach are open."""
    pairs = choices.pairs_of(households)
    students = np.bincount(choices.stop[pairs], choices.sizes[choices.household[pairs]], choices.stop_count)
    options = np.flatnonzero((students > 0) & ~is_open)
    if len(options):
        is_twin = (twins @ is_open)[options] > 0
        ranks = (cost_m[options], -students[options], is_twin, cost_m[options] >= _LAST_RESORT_M / 2)
        is_open[options[np.lexsort(ranks)[0]]] = True
    return len(options) > 0


def _assign_within_cap(
    choices: Choices, is_open: Flags, cost_m: Floats, twins: "scipy.sparse.csr_array"
) -> Ints:
    """Open more stops where students would fit only if a household were split."""
    while True:
        assigned = assign(choices.among(is_open))
        overfull = np.flatnonzero(choices.loads(assigned) > choices.cap)
        opened = [
            _open_one_for(np.flatnonzero(assigned == stop), choices, is_open, cost_m, twins)
            for stop in overfull
        ]
        if not any(opened):
            return assigned


def _move_stops(choices: Choices, assigned: Ints, cost_m: Floats, twins: "scipy.sparse.csr_array") -> None:
    """Close each stop whose households have room elsewhere, or else move it to the best site for them."""
    loads = choices.loads(assigned)
    open_twins = twins @ (loads > 0)

    def twins_of(stop: int) -> Ints:
        return np.asarray(twins.indices[twins.indptr[stop] : twins.indptr[stop + 1]])

    for stop in np.flatnonzero(loads).tolist():
        members = np.flatnonzero(assigned == stop)
        sizes, pairs = choices.sizes[members], choices.pairs_of(members)
        member = np.searchsorted(members, choices.household[pairs])
        sites, walk_m = choices.stop[pairs], choices.walk_m[pairs]
        loads[stop] = 0
        open_twins[twins_of(stop)] -= 1
        is_open = loads[sites] > 0
        other_stop, other_m = _second_choices(
            member[is_open], sites[is_open], walk_m[is_open], sizes, choices.cap - loads
        )
        if (other_m == _NO_STOP_M).any():
            saving_m = (other_m[member] - walk_m).clip(min=0) * ~is_open
            gain_m = np.bincount(sites, saving_m * sizes[member], choices.stop_count)[sites]
            handicap_m = cost_m[sites] + _TWIN_COST_M * (open_twins[sites] > 0)
            site = sites[(gain_m - handicap_m * sizes.sum()).argmax()]
            other_stop[member[(sites == site) & (saving_m > 0)]] = site
            open_twins[twins_of(site)] += 1
        assigned[members] = other_stop
        np.add.at(loads, other_stop, sizes)


def _second_choices(member: Ints, stop: Ints, walk_m: Floats, sizes: Ints, room: Ints) -> tuple[Ints, Floats]:
    """Find each household the nearest stop with room, such that all of them could go there at once.

    The first three arrays list pairs of a household and an open stop. `room` is used up.
    """
    found, found_m = np.full(len(sizes), -1), np.full(len(sizes), _NO_STOP_M)
    order = np.lexsort((walk_m, member))
    for one, other, other_m in zip(*(part[order].tolist() for part in (member, stop, walk_m)), strict=True):
        if found[one] < 0 and room[other] >= sizes[one]:
            found[one], found_m[one] = other, other_m
            room[other] -= sizes[one]
    return found, found_m
