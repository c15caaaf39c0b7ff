"""Locates table rows, and keeps the doubtful ones for the review file."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple, Protocol

from geobus.geocode import Doubt, Geocoder, is_workbook, read_corrections, review_csv, workbooks_beside
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.inputs import Where
from geobus.model.located import Located
from geobus.model.settings.plan import Settings
from geobus.osm.street_map import StreetMap

REVIEW_FILE = "review.csv"

_log = logging.getLogger(__name__)


class Locatable(Protocol):
    """A row of any table that has a location."""

    @property
    def id(self) -> str: ...  # noqa: D102
    @property
    def row(self) -> int: ...  # noqa: D102
    @property
    def where(self) -> Where: ...  # noqa: D102


class Review(NamedTuple):
    """The rows that await a correction.

    Attributes:
        source: The review file from which corrections were read.
        doubts: The rows.
        addresses: Every address that was looked up.
        workbooks: Workbooks beside `source`, from which corrections were read too.
    """

    source: Path | None = None
    doubts: tuple[Doubt, ...] = ()
    addresses: tuple[str, ...] = ()
    workbooks: tuple[Path, ...] = ()

    def contents(self, target: Path) -> bytes | None:
        """Return a review file that keeps the corrections now in `target`; None where none is needed."""
        # A workbook beside the target is read again next time. One in another folder would be left behind.
        elsewhere = [path for path in self.workbooks if path.parent.resolve() != target.parent.resolve()]
        present = target if target.is_file() else self.source or target
        return review_csv(present, self.doubts, addresses=self.addresses, workbooks=elsewhere)


class Locator:
    """The geocoder, with the user's corrections applied."""

    def __init__(self, street_map: StreetMap, settings: Settings, review_path: Path | None) -> None:
        self._review_path = review_path
        self._workbooks = workbooks_beside(review_path) if review_path else []
        self._doubts: list[Doubt] = []
        self._addresses: dict[str, None] = {}
        self._found: dict[object, list[Located]] = {}
        named = settings.corrections
        if named and is_workbook(named) and not named.exists():
            raise InputError(
                f"{named} does not exist. Check its name, or name a .csv file for geobus to make."
            )
        corrections = read_corrections(*filter(None, (named, review_path, *self._workbooks)))
        for workbook in self._workbooks:
            _log.info("Corrections are also read from %s, which geobus never changes.", workbook.name)
        self.geocoder = Geocoder(street_map, settings.geocoding, corrections=corrections)

    def locate(
        self,
        source: str,
        rows: Sequence[Locatable],
        *,
        kind: Literal["home", "stop", "school"],
        near: LatLon | None = None,
    ) -> list[Located]:
        """Locate the rows of the table named `source`. The same rows are geocoded only once."""
        wheres = tuple(row.where for row in rows)
        if (found := self._found.get((wheres, near, kind))) is None:
            found = self._found[wheres, near, kind] = self.geocoder.locate(wheres, near=near, kind=kind)
        self._addresses |= dict.fromkeys(row.where.text for row in rows)
        self._doubts += [
            Doubt(source, row.row, row.id, row.where, located)
            for row, located in zip(rows, found, strict=True)
            if located.trusted_point is None and row.where.text
        ]
        return found

    def review(self) -> Review:
        """Return the doubts so far."""
        doubts = sorted(self._doubts, key=lambda each: (each.file, each.row))
        return Review(self._review_path, tuple(doubts), tuple(self._addresses), tuple(self._workbooks))


def named_review_file(settings: Settings) -> Path | None:
    """Return the file that the settings name for corrections, unless it is a workbook, which is only read."""
    return settings.corrections if settings.corrections and not is_workbook(settings.corrections) else None


def review_path(settings: Settings) -> Path | None:
    """Return the review file: the one named, else the output folder's, else the previous plan's."""
    if named := named_review_file(settings):
        return named
    previous = settings.previous
    earlier = previous.parent if previous and not previous.is_dir() else previous
    paths = [folder / REVIEW_FILE for folder in (settings.out, earlier) if folder]
    present = (path for path in paths if path.is_file() or path.with_suffix(".xlsx").is_file())
    return next(present, paths[0] if paths else None)


def note_with_suggestions(located: Located) -> str:
    """Return the geocoder's note, with the likely meanings of a doubtful address."""
    if not located.suggestions:
        return located.note
    return f"{located.note.rstrip('.')}. Did you mean {' or '.join(map(repr, located.suggestions[:3]))}?"


def why_not_located(where: Where, located: Located) -> str:
    """Say why a location cannot be used."""
    return f"{where.text!r}: {note_with_suggestions(located)}"
