"""What the geocoder says of one location."""

from dataclasses import dataclass
from typing import Literal

from geobus.model.geometry import LatLon

Match = Literal["given", "exact", "interpolated", "intersection", "place", "street", "none"]


@dataclass(frozen=True)
class Located:
    """The geocoder's answer.

    Attributes:
        match: How it was found. A `street` match has a point, but one too rough to plan on.
        point: None only where `match` is `none`.
        matched_address: What it was matched to, in the source's spelling.
        street: The address's own street as the map names it, so that snapping can prefer it.
        note: For `street` and `none`, the cause and the remedy. Otherwise a doubt or an assumption that
            the office should see, and empty for a clean match.
        suggestions: Likely meanings of a doubtful address, best first.
        outline: The grounds of a place such as a school, where the map has them.
        service: The outside service that found it, if one did.
        is_address: False for a text that no service could find either, such as two addresses or a post box.
    """

    match: Match
    point: LatLon | None = None
    matched_address: str = ""
    street: str = ""
    note: str = ""
    suggestions: tuple[str, ...] = ()
    outline: tuple[LatLon, ...] = ()
    service: str = ""
    is_address: bool = True

    @property
    def trusted_point(self) -> LatLon | None:
        """The point, unless the match needs review."""
        return None if self.match in ("street", "none") else self.point
