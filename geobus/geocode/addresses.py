"""Finds a house by its number, street and town."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from geobus.geocode.evidence import (
    guess_holds,
    is_assumed,
    is_in_another_county,
    is_on_other_half,
    is_rival,
    is_same_house,
    mapped_house,
    town_may_differ,
)
from geobus.geocode.gazetteer import GIVE_POINT, MOST_SUGGESTIONS, NEAREST_NOTE, Gazetteer
from geobus.geocode.interpolation import Spot, block_spots, estimated_spots, exact_spots
from geobus.geocode.name_index import TYPO, NameMatch
from geobus.geocode.parser import AddressReading, address_readings, street_readings
from geobus.geocode.runs import Run
from geobus.geocode.street_names import parse_name
from geobus.geocode.towns import NEARBY, UNKNOWN
from geobus.geocode.vocabulary import DIRECTIONS, TYPES_AFTER
from geobus.geocode.words import Words, split_words
from geobus.model.geometry import LatLon
from geobus.model.located import Located

_ONE_SPOT_M = 100


class AddressFinder:
    """Looks up house addresses, and streets without a number."""

    def __init__(self, gazetteer: Gazetteer) -> None:
        self._known = gazetteer

    def find(self, words: Words, near: LatLon | None) -> Located | None:
        """Return the answer, sure or doubtful, or None if the words name no street of the map."""
        readings = [r for r in address_readings(words, self._known.towns) if self._number_fits(r)]
        answers = [
            self._on_streets(readings[position], matches, near)
            for position, matches in self._known.best_readings([reading.street for reading in readings])
        ]
        return min(answers, key=lambda a: (a.match != "exact", a.trusted_point is None), default=None)

    def find_street(self, words: Words) -> Located | None:
        """Return a street that is named without a number."""
        readings = list(street_readings(words, self._known.towns))
        for position, matches in self._known.best_readings(readings):
            runs = self._known.runs(matches[0])
            run = max(
                runs, key=lambda run: self._known.agreement(readings[position].locality, run), default=None
            )
            if run:
                note = f"only a street is named; add a house number or a cross street, or {GIVE_POINT}"
                return self._doubt(run, note, ())
        return None

    def suggest(self, words: Words) -> tuple[str, ...]:
        """Return addresses on streets whose names look like the one written."""
        found = [
            self._written(reading, run)
            for reading in address_readings(words, self._known.towns)[:3]
            for key in self._known.streets.names.similar(reading.street.words)
            for run in self._known.runs(key)
        ]
        return tuple(dict.fromkeys(found))[:MOST_SUGGESTIONS]

    def _number_fits(self, reading: AddressReading) -> bool:
        """In 12 N Main St the N is a direction, and 97 41 is no number, unless the street has such."""
        label = reading.number.label
        is_spaced = reading.is_spaced and reading.number.is_hyphenated
        if not reading.number_first or not (is_spaced or label[-1] in DIRECTIONS):
            return True
        matches = self._known.streets.names.find_loosely(reading.street.words)
        runs = (run for match in matches for run in self._known.runs(match))
        return any(label in run.by_label or (is_spaced and run.is_hyphenated) for run in runs)

    def _on_streets(self, reading: AddressReading, matches: list[NameMatch], near: LatLon | None) -> Located:
        """Try the best-fitting names, then other names that the map gives to the houses along that street."""
        best = [match for match in matches if match.cost == matches[0].cost]
        answer = self._on_tier(reading, best, near)
        if answer.trusted_point or answer.suggestions:
            return answer
        streets = [self._known.streets[match.key] for match in best]
        others = [m for m in matches[len(best) :] if m.cost < TYPO and m.name.stem == best[0].name.stem]
        written = parse_name(reading.street.words)
        if not written.is_numbered_road and not any(street.houses or street.ranges for street in streets):
            others += self._known.streets.names.misspellings(reading.street.words)
        for _, tied in groupby(others, key=lambda match: match.cost):
            other = self._on_tier(reading, tier := list(tied), near)
            xy = other.trusted_point and self._known.plane.xy(*other.trusted_point)
            if xy and (street := next((street for street in streets if street.passes(xy)), None)):
                return replace(other, street=street.name_at(xy))
            # County Road 40 and County Road 40 West are stretches of one road.
            if xy and written.is_numbered_road and all(m.name.type == best[0].name.type for m in tier):
                return other
        return answer

    def _on_tier(self, reading: AddressReading, tier: list[NameMatch], near: LatLon | None) -> Located:
        """Look on streets whose names fit equally well."""
        locality = reading.street.locality
        on_tier = (run for match in tier for run in self._known.runs(match))
        narrowed = (
            run if reading.is_block or not run.ranges else run.narrowed(reading.number) for run in on_tier
        )
        scores = {run: self._known.agreement(locality, run) for run in narrowed}
        if not scores:
            return Located("none", note=f"the map has no usable number on that street; {GIVE_POINT}")
        top = max(scores.values())
        runs = [run for run, score in scores.items() if score == top]
        lesser = [run for run, score in scores.items() if UNKNOWN <= score < top]
        spots = [mapped_house(spot, reading, lesser) for spot in self._spots(reading, runs)]
        if not spots and reading.number_first:
            # Postal towns overlap, and address ranges know a postcode but no town.
            spots = self._spots(reading, [run for run in lesser if run.ranges or scores[run] >= NEARBY])
        if not spots:
            elsewhere = self._spots(reading, [run for run in scores if run.ranges])
            return (
                self._in_another_town(reading, elsewhere)
                if elsewhere
                else self._number_missing(reading, runs)
            )
        spots = self._best_placed(reading, spots)
        others = [run for run in runs if all(spot.run is not run for spot in spots)]
        rivals = [run for run in others if is_rival(run, reading, spots[0], town_fits=top > UNKNOWN)]
        if len(spots) == 1 and not rivals:
            return self._accept(reading, tier, spots[0], top)
        choices: list[Spot | Run] = [*spots, *rivals]
        choice = self._known.decisive(choices, [choice.xy for choice in choices], near)
        if isinstance(choice, Spot):
            return self._accept(reading, tier, choice, top, NEAREST_NOTE)
        return self._ambiguous(reading, spots, rivals)

    def _spots(self, reading: AddressReading, runs: Sequence[Run]) -> list[Spot]:
        if reading.is_block:
            return [spot for run in runs for spot in block_spots(run, reading.number)]
        exact = [spot for run in runs for spot in exact_spots(run, reading.number)]
        spots = exact or [spot for run in runs for spot in estimated_spots(run, reading.number)]
        if county := parse_name(reading.street.words).county:
            spots = [spot for spot in spots if not is_in_another_county(spot, county)]
        if len(spots) < 2:
            return spots
        spots = [spot for spot in spots if not is_on_other_half(spot, reading, self._known.streets)] or spots
        # Where two roads share a stretch, each may keep its own numbers.
        return [spot for spot in spots if not spot.is_borrowed] or spots

    def _best_placed(self, reading: AddressReading, spots: list[Spot]) -> list[Spot]:
        """Keep the spots that fit the town best, and only one of those that two sources give for a house."""
        if len(spots) == 1:
            return spots
        scores = [self._known.towns.agreement(reading.street.locality, *s.locality, s.xy) for s in spots]
        kept: list[Spot] = []
        for spot in (spot for spot, score in zip(spots, scores, strict=True) if score == max(scores)):
            twin = next((at for at, other in enumerate(kept) if is_same_house(spot, other)), None)
            if twin is None:
                kept.append(spot)
            elif spot.block and not kept[twin].block:
                # Close neighbours place a house better than a range does, and distant ones worse.
                kept[twin] = spot if kept[twin].is_rough else kept[twin]
            elif spot.block and math.dist(spot.xy, kept[twin].xy) > _ONE_SPOT_M:
                kept[twin] = kept[twin]._replace(
                    note="several address ranges hold the number; took the first"
                )
        return kept

    def _accept(
        self, reading: AddressReading, tier: list[NameMatch], spot: Spot, agreement: int, caveat: str = ""
    ) -> Located:
        street = spot.run.street
        match = next(match for match in tier if self._known.streets[match.key] is street)
        address = self._describe(reading, spot)
        if agreement < UNKNOWN and not town_may_differ(reading, spot):
            return self._in_another_town(reading, [spot])
        if not guess_holds(reading, match, spot, self._known.streets, town_fits=agreement > UNKNOWN):
            note = f"no street of that name is on the map, only a similar one; correct it, or {GIVE_POINT}"
            return Located("none", note=note, suggestions=(address,))
        is_guess = is_assumed(reading, match, self._known.streets, town_fits=agreement > UNKNOWN)
        notes = (
            f"read the street as {street.name}" if is_guess else "",
            self._town_note(reading) if agreement < UNKNOWN else "",
            spot.note,
            caveat,
        )
        return Located(
            "exact" if spot.exact else "interpolated",
            self._known.plane.lat_lon(spot.xy),
            address,
            street.name_at(spot.xy),
            "; ".join(filter(None, notes)),
        )

    def _town_note(self, reading: AddressReading) -> str:
        left_over = reading.street.locality.stranger
        is_street = (
            left_over[-1:] and left_over[-1] in TYPES_AFTER and self._known.streets.names.find(left_over)
        )
        return f"ignored '{' '.join(left_over)}'" if is_street else "the map gives another town or postcode"

    def _in_another_town(self, reading: AddressReading, spots: list[Spot]) -> Located:
        note = f"the map has this address only in another town or postcode; correct it, or {GIVE_POINT}"
        addresses = dict.fromkeys(self._describe(reading, spot) for spot in spots)
        return self._doubt(spots[0].run, note, list(addresses)[:MOST_SUGGESTIONS])

    def _ambiguous(self, reading: AddressReading, spots: list[Spot], rivals: list[Run]) -> Located:
        choices = [(self._describe(reading, spot), spot.xy) for spot in spots]
        choices += [(self._written(reading, run), run.xy) for run in rivals]
        texts = [text for text, _ in choices]
        if len(set(texts)) < len(texts):
            texts = [self._known.with_point(*choice) for choice in choices]
            remedy = GIVE_POINT
        elif len({run.street for run in (*rivals, *(spot.run for spot in spots))}) > 1:
            remedy = "write the street's name in full"
        else:
            remedy = "add the town or postcode"
        note = f"the address fits {len(texts)} places on the map; {remedy}"
        return self._doubt(spots[0].run, note, texts[:MOST_SUGGESTIONS])

    def _number_missing(self, reading: AddressReading, runs: list[Run]) -> Located:
        houses = [(house, run) for run in runs for house in run.houses]
        street = runs[0].street.name
        if not houses:
            cause = "no range holds that number" if runs[0].ranges else "the map has no house numbers"
            return self._doubt(runs[0], f"{cause} on {street}; name the nearest corner, or {GIVE_POINT}", ())
        house, run = min(houses, key=lambda pair: abs(pair[0].number.value - reading.number.value))
        note = (
            f"number {reading.number.label.upper()} is not on the map, and the nearest on {run.street.name} "
            f"is {house.source.number}; check the number, name the nearest corner, or {GIVE_POINT}"
        )
        return self._doubt(Run(run.street, house.xy, [house]), note, ())

    def _doubt(self, run: Run, note: str, suggestions: Sequence[str]) -> Located:
        address = self._known.with_town(run.street.name, run.xy, run.localities[0][0])
        point = self._known.plane.lat_lon(run.xy)
        return Located("street", point, address, run.street.name_at(run.xy), note, tuple(suggestions))

    def _describe(self, reading: AddressReading, spot: Spot) -> str:
        if spot.exact and spot.house:
            source = spot.house.source
            line = _line(source.number, source.street, reading)
        else:
            # Of two counties' roads with one number, only the range's own name tells which it is.
            has_county = (
                spot.block and not spot.is_borrowed and parse_name(split_words(spot.block.street)).county
            )
            street = spot.block.street if spot.block and has_county else spot.run.street.name
            line = _line(reading.number.label.upper(), street, reading)
        town, _ = spot.locality
        postcode = "" if spot.house else spot.run.ranges[0].postcode
        return self._known.with_town(line, spot.xy, town or postcode)

    def _written(self, reading: AddressReading, run: Run) -> str:
        line = _line(reading.number.label.upper(), run.street.name, reading)
        return self._known.with_town(line, run.xy, run.localities[0][0] or run.localities[0][1])


def _line(number: str, street: str, reading: AddressReading) -> str:
    if reading.is_block:
        return f"{number} block of {street}"
    return f"{number} {street}" if reading.number_first else f"{street} {number}"
