"""Finds the schools whose students may share a trip."""

from collections.abc import Iterable, Sequence
from itertools import combinations

from geobus.model.district import SchoolSite
from geobus.model.errors import InputError
from geobus.model.geometry import distance_m
from geobus.model.settings.plan import Settings
from geobus.planning.prepare.school_names import match_school

_ONE_SITE_M = 300


def mixing_groups(schools: Sequence[SchoolSite], settings: Settings) -> tuple[frozenset[int], ...]:
    """Return the sets of schools that the settings let share a trip.

    Raises:
        InputError: `mix_groups` names a school that is not known.
    """
    if settings.mix == "none":
        return ()
    named = [[_named_school(name, schools) for name in names] for names in settings.mix_groups]
    if settings.mix == "all":
        return joined([range(len(schools))])
    pairs = combinations(range(len(schools)), 2)
    return joined([*named, *((a, b) for a, b in pairs if on_one_site(schools[a], schools[b]))])


def on_one_site(school: SchoolSite, other: SchoolSite) -> bool:
    """Say whether two schools have the same grounds, or stand side by side."""
    same_grounds = bool(school.grounds.outline) and school.grounds.outline == other.grounds.outline
    return same_grounds or distance_m(school.position.point, other.position.point) <= _ONE_SITE_M


def joined(groups: Iterable[Iterable[int]]) -> tuple[frozenset[int], ...]:
    """Merge the groups that have a school in common, and leave out any of one school."""
    merged: list[frozenset[int]] = []
    for group in map(frozenset, groups):
        apart = [other for other in merged if not other & group]
        merged = [*apart, group.union(*(other for other in merged if other & group))]
    return tuple(sorted((group for group in merged if len(group) > 1), key=min))


def _named_school(name: str, schools: Sequence[SchoolSite]) -> int:
    if isinstance(school := match_school(name, schools), int):
        return school
    raise InputError(f"mix_groups names {name!r}. Write a school's name or id as the schools table has it.")
