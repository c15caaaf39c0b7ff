"""Chooses new stops: the fewest that reach everyone, more where the cap demands, then the best sites."""

import numpy as np
from scipy.sparse import csr_array

from geobus.roads.arrays import Flags, Floats, Ints, least_of_each
from geobus.stops.cover import least_cover
from geobus.stops.sharing import Choices, assign, crowded_households

_SWEEPS = 4
_SMALL_DETOUR_M = 100
# Stand-ins, in metres of walking, for "only as a last resort" and "no stop at all".
_LAST_RESORT_M, _NO_STOP_M = 1e4, 1e8


def choose_stops(choices: Choices, detour_m: Floats, cost_m: Floats) -> Ints:
    """Return each household's stop.

    Args:
        choices: Every candidate within each household's reach.
        detour_m: For each candidate. One is used only if some household can reach none with much less.
        cost_m: How much farther its students should walk to spare a bus the candidate.
    """
    least_m = detour_m[choices.stop[least_of_each(choices.household, detour_m[choices.stop])]]
    allowed = np.zeros(choices.stop_count, bool)
    allowed[choices.stop[detour_m[choices.stop] <= least_m[choices.household] + _SMALL_DETOUR_M]] = True
    cost_m = cost_m + _LAST_RESORT_M * ~allowed

    is_open = _cover(choices.among(allowed), cost_m)
    _make_room(choices, is_open, cost_m)
    assigned = _assign_within_cap(choices, is_open, cost_m)
    for _ in range(_SWEEPS):
        before = assigned.copy()
        _move_stops(choices, assigned, cost_m)
        if (assigned == before).all():
            break
        better = assign(choices.among(choices.loads(assigned) > 0))
        if _excess(choices, better) <= _excess(choices, assigned):
            assigned = better
    return assigned


def _cover(choices: Choices, cost_m: Floats) -> Flags:
    cheapest_first = np.argsort(cost_m, kind="stable")
    pairs = (choices.household, np.argsort(cheapest_first)[choices.stop])
    covers = csr_array(
        (np.ones(len(choices.stop), np.int32), pairs), (len(choices.sizes), choices.stop_count)
    )
    is_open = np.zeros(choices.stop_count, bool)
    is_open[cheapest_first[least_cover(covers)]] = True
    return is_open


def _excess(choices: Choices, assigned: Ints) -> int:
    return int((choices.loads(assigned) - choices.cap).clip(min=0).sum())


def _make_room(choices: Choices, is_open: Flags, cost_m: Floats) -> None:
    """Open stops until everyone fits, then close those that the new ones have made needless."""
    covering = is_open.sum()
    while len(crowded := crowded_households(choices.among(is_open))):
        if not _open_one_for(crowded, choices, is_open, cost_m):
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


def _open_one_for(households: Ints, choices: Choices, is_open: Flags, cost_m: Floats) -> bool:
    """Open the stop that most of these students can reach. Return False if all in their reach are open."""
    pairs = choices.pairs_of(households)
    students = np.bincount(choices.stop[pairs], choices.sizes[choices.household[pairs]], choices.stop_count)
    options = np.flatnonzero((students > 0) & ~is_open)
    if len(options):
        ranks = (cost_m[options], -students[options], cost_m[options] >= _LAST_RESORT_M)
        is_open[options[np.lexsort(ranks)[0]]] = True
    return len(options) > 0


def _assign_within_cap(choices: Choices, is_open: Flags, cost_m: Floats) -> Ints:
    """Open more stops where students would fit only if a household were split."""
    while True:
        assigned = assign(choices.among(is_open))
        overfull = np.flatnonzero(choices.loads(assigned) > choices.cap)
        opened = [
            _open_one_for(np.flatnonzero(assigned == stop), choices, is_open, cost_m) for stop in overfull
        ]
        if not any(opened):
            return assigned


def _move_stops(choices: Choices, assigned: Ints, cost_m: Floats) -> None:
    """Close each stop whose households have room elsewhere, or else move it to the best site for them."""
    for stop in np.unique(assigned):
        members, loads = np.flatnonzero(assigned == stop), choices.loads(assigned)
        loads[stop] = 0
        other_stop, other_m = _second_choices(choices, members, loads)
        if (other_m < _NO_STOP_M).all():
            assigned[members] = other_stop
            continue
        pairs = choices.pairs_of(members)
        pairs = pairs[loads[choices.stop[pairs]] == 0]
        sites, member = choices.stop[pairs], np.searchsorted(members, choices.household[pairs])
        saving_m = (other_m[member] - choices.walk_m[pairs]).clip(min=0)
        gain_m = np.bincount(sites, saving_m * choices.sizes[members][member], choices.stop_count)
        site = (gain_m - cost_m * choices.sizes[members].sum()).argmax()
        assigned[members] = other_stop
        assigned[members[member[(sites == site) & (saving_m > 0)]]] = site


def _second_choices(choices: Choices, members: Ints, loads: Ints) -> tuple[Ints, Floats]:
    """Find each household the nearest other stop with room, such that all of them could go there at once."""
    room = np.where(loads > 0, choices.cap - loads, 0)
    stops, walk_m = np.full(len(members), -1), np.full(len(members), _NO_STOP_M)
    for index, member in enumerate(members):
        pairs = choices.pairs_of(members[index : index + 1])
        pairs = pairs[room[choices.stop[pairs]] >= choices.sizes[member]]
        if len(pairs):
            nearest = pairs[choices.walk_m[pairs].argmin()]
            stops[index], walk_m[index] = choices.stop[nearest], choices.walk_m[nearest]
            room[stops[index]] -= choices.sizes[member]
    return stops, walk_m
