"""The stops that each household could use, among which the search chooses."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from geobus.model.positions import StopSite
from geobus.model.schedule import RideKey


class Household(NamedTuple):
    """Rides that use one stop, whatever their schools and sessions.

    `walks_m` has the walk to each stop that is safe and in reach for all of them, their present one first.
    """

    rides: tuple[RideKey, ...]
    walks_m: Mapping[str, float]


class StopChoice(NamedTuple):
    """The households that may change stop, and the candidates among their stops that no schedule has yet.

    `most_students` is, for each school, the most of its students that one stop may have.
    """

    households: Sequence[Household] = ()
    candidates: Mapping[str, StopSite] = {}
    most_students: Mapping[int, int] = {}
