"""A student's walk, and what the walking rules say of it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

from geobus.model.geometry import LatLon

WalkFault = Literal["too_long", "unsafe", "not_at_home"]


class WalkHazard(NamedTuple):
    """A part of a walk that the rules allow, and that the office should still look at."""

    kind: Literal["along_busy_road", "across_busy_road", "level_crossing"]
    point: LatLon
    street: str = ""
    length_m: float = 0


@dataclass(frozen=True, kw_only=True)
class Walk:
    """The walk between a home and a stop, or a home and a school.

    Attributes:
        length_m: Its length. Where no safe walk exists, the straight distance.
        line: Its path, as an encoded polyline. Empty where no safe walk exists.
        limit_m: The longest walk that this student may be given.
        faults: The rules that it breaks: over the limit, no safe way at all, or a door-to-door rider
            who is sent away from a home at which a bus could stop.
        door_headings_deg: The headings, among the stop's approaches, at which the bus's door is on the
            side of the street where the walk ends.
        needs_door_side: Whether the student may not cross the street at the stop.
        hazards: What the office should review.
        note: A caveat for the office and the family, or empty.
    """

    length_m: float
    line: str = ""
    limit_m: float = 0
    faults: tuple[WalkFault, ...] = ()
    door_headings_deg: tuple[int, ...] = ()
    needs_door_side: bool = False
    hazards: tuple[WalkHazard, ...] = ()
    note: str = ""

    @property
    def is_wrong_side(self) -> bool:
        """Whether the student would have to cross the road at the stop, whichever way the bus comes."""
        return self.needs_door_side and not self.door_headings_deg
