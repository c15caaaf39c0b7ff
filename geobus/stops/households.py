"""Groups the students who must share a stop."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geobus.model.geometry import distance_m
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.stops.residents import Resident
from geobus.stops.sharing import Choices

NO_STOP = -1
# Members of one family who live farther apart than this are two households.
_ONE_HOME_M = 60


class Reach(NamedTuple):
    """Some stops, with the walk to each."""

    stops: Ints
    walk_m: Floats

    def only(self, kept: Flags) -> "Reach":
        """Return some of the stops."""
        return Reach(self.stops[kept], self.walk_m[kept])

    def plus(self, others: "Reach") -> "Reach":
        """Add other stops."""
        return Reach(np.concatenate([self.stops, others.stops]), np.concatenate([self.walk_m, others.walk_m]))

    def nearest(self) -> int:
        """Return the stop with the shortest walk, or `NO_STOP`."""
        return int(self.stops[self.walk_m.argmin()]) if len(self.stops) else NO_STOP

    def shared_with(self, other: "Reach") -> "Reach":
        """Return the stops that both can reach, with the longer walk."""
        stops, mine, theirs = np.intersect1d(self.stops, other.stops, assume_unique=True, return_indices=True)
        return Reach(stops, np.maximum(self.walk_m[mine], other.walk_m[theirs]))


NO_REACH = Reach(np.empty(0, np.int64), np.empty(0))


@dataclass
class Household:
    """Riders who share a stop, and the stops that suit them all."""

    members: list[int]
    reach: Reach


def form_households(
    riders: Sequence[Resident], reaches: Sequence[Reach], private: Flags, cap: int
) -> list[Household]:
    """Group the riders who have a stop in reach by their household id or, lacking one, by their home.

    One home with more than `cap` students and no ids is a block of flats, and is split. A `private` stop
    is open only to a household with a member who has no other.
    """
    formed: defaultdict[object, list[Household]] = defaultdict(list)
    for index in sorted(range(len(riders)), key=lambda index: not private[reaches[index].stops].all()):
        rider, reach = riders[index], reaches[index]
        kin = formed[rider.student.household or rider.home]
        for household in kin:
            together = distance_m(rider.home, riders[household.members[0]].home) <= _ONE_HOME_M
            fits = rider.student.household or len(household.members) < cap
            if together and fits and len((shared := household.reach.shared_with(reach)).stops):
                household.members.append(index)
                household.reach = shared
                break
        else:
            public = reach.only(~private[reach.stops])
            if len(reach.stops):
                kin.append(Household([index], public if len(public.stops) else reach))
    return [household for kin in formed.values() for household in kin]


def choices_of(households: Sequence[Household], stop_count: int, cap: int) -> Choices:
    """List the households' stops as pairs."""
    reaches = [household.reach for household in households]
    return Choices(
        household=np.repeat(np.arange(len(reaches)), [len(reach.stops) for reach in reaches]),
        stop=np.concatenate([reach.stops for reach in reaches]),
        walk_m=np.concatenate([reach.walk_m for reach in reaches]),
        sizes=np.array([min(len(household.members), cap) for household in households]),
        stop_count=stop_count,
        cap=cap,
    )
