"""Groups the students who must share a stop, whatever their schools."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from geobus.model.geometry import distance_m
from geobus.roads.arrays import Flags
from geobus.stops.candidates import Candidates
from geobus.stops.reach import Reach
from geobus.stops.residents import Resident

# Members of one family who live farther apart than this are two households.
_ONE_HOME_M = 60


@dataclass
class Household:
    """Riders who share a stop, how many of them each school has, and the stops that suit them all."""

    members: list[int]
    sizes: Counter[int]
    reach: Reach


def family_of(resident: Resident) -> object:
    """Return what siblings have in common: their household id or, lacking one, their home."""
    return resident.student.household or resident.home


def form_households(candidates: Candidates, riders: Iterable[int], caps: Sequence[int]) -> list[Household]:
    """Group those of some riders who have a stop in reach by family.

    One home with no ids and more students of a school than its cap is a block of flats, and is split. A
    private stop is open only to a household with a member who has no other.
    """
    residents, reaches, private = candidates.riders.residents, candidates.reaches, candidates.private
    formed: defaultdict[object, list[Household]] = defaultdict(list)
    for rider in sorted(riders, key=lambda rider: not private[reaches[rider].stops].all()):
        resident, reach, school = residents[rider], reaches[rider], candidates.school_of[rider]
        kin = formed[family_of(resident)]
        for household in kin:
            together = distance_m(resident.home, residents[household.members[0]].home) <= _ONE_HOME_M
            fits = resident.student.household or household.sizes[school] < caps[school]
            if together and fits and (shared := _shared(candidates, household, rider)):
                household.members.append(rider)
                household.sizes[school] += 1
                household.reach = shared
                break
        else:
            public = reach.only(~private[reach.stops])
            if len(reach.stops):
                kin.append(Household([rider], Counter([school]), public if len(public.stops) else reach))
    return [household for kin in formed.values() for household in kin]


def existing_reach(candidates: Candidates, schools: Iterable[int], reach: Reach) -> Reach:
    """Return the stops in reach that all of some schools have already, or else those that any of them has."""
    exists: list[Flags] = [candidates.exists[school][reach.stops] for school in schools]
    for_all = exists[0] if len(exists) == 1 else np.all(exists, axis=0)
    return reach.only(for_all if len(exists) == 1 or for_all.any() else np.any(exists, axis=0))


def _shared(candidates: Candidates, household: Household, rider: int) -> Reach | None:
    """Return the stops that they could share. Nobody gives up an approved stop for another school's sake."""
    reach = candidates.reaches[rider]
    shared = household.reach.shared_with(reach)
    approved = candidates.is_approved
    gives_up = (
        candidates.school_of[rider] not in household.sizes
        and (approved[reach.stops].any() or approved[household.reach.stops].any())
        and not approved[shared.stops].any()
    )
    return shared if len(shared.stops) and not gives_up else None
