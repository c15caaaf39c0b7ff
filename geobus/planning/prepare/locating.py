"""Locates table rows, and keeps the doubtful ones for the review file."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from geobus.geocode import Doubt, Geocoder, read_corrections, review_csv
from geobus.model.geometry import LatLon
from geobus.model.inputs import Where
from geobus.model.located import Located
from geobus.model.settings.plan import Settings
from geobus.osm.street_map import StreetMap

REVIEW_FILE = "review.csv"


class Locatable(Protocol):
    """A row of any table that has a location."""

    @property
    def id(self) -> str: ...  # noqa: D102
    @property
    def row(self) -> int: ...  # noqa: D102
    @property
    def where(self) -> Where: ...  # noqa: D102


class Review(NamedTuple):
    """The rows that await a correction, and the file from which corrections were read."""

    source: Path | None = None
    doubts: tuple[Doubt, ...] = ()

    def contents(self, target: Path) -> bytes | None:
        """Return a review file that keeps the corrections now in `target`; None where none is needed."""
        return review_csv(target if target.is_file() else self.source or target, self.doubts)


class Locator:
    """The geocoder, with the user's corrections applied."""

    def __init__(self, street_map: StreetMap, settings: Settings, review_path: Path | None) -> None:
        self._review_path = review_path
        self._doubts: list[Doubt] = []
        corrections = read_corrections(review_path) if review_path else {}
        self.geocoder = Geocoder(street_map, settings.geocoding, corrections=corrections)

    def locate(
        self,
        source: str,
        rows: Sequence[Locatable],
        *,
        kind: Literal["home", "stop", "school"],
        near: LatLon | None = None,
    ) -> list[Located]:
        """Locate the rows of the table named `source`."""
        found = self.geocoder.locate([row.where for row in rows], near=near, kind=kind)
        self._doubts += [
            Doubt(source, row.row, row.id, row.where, located)
            for row, located in zip(rows, found, strict=True)
            if located.trusted_point is None and row.where.text
        ]
        return found

    def review(self) -> Review:
        """Return the doubts so far."""
        return Review(self._review_path, tuple(sorted(self._doubts, key=lambda each: (each.file, each.row))))


def review_path(settings: Settings) -> Path | None:
    """Return the file of corrections: the one named, else the output folder's, else the previous plan's."""
    if settings.corrections:
        return settings.corrections
    previous = settings.previous
    earlier = previous.parent if previous and not previous.is_dir() else previous
    paths = [folder / REVIEW_FILE for folder in (settings.out, earlier) if folder]
    return next((path for path in paths if path.is_file()), paths[0] if paths else None)


def note_with_suggestions(located: Located) -> str:
    """Return the geocoder's note, with the likely meanings of a doubtful address."""
    if not located.suggestions:
        return located.note
    return f"{located.note.rstrip('.')}. Did you mean {' or '.join(map(repr, located.suggestions[:3]))}?"


def why_not_located(where: Where, located: Located) -> str:
    """Say why a location cannot be used."""
    return f"{where.text!r}: {note_with_suggestions(located)}"
