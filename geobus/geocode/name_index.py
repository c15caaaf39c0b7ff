"""Finds the streets that a written name may mean, each with the cost of believing it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

from rapidfuzz import fuzz, process
from rapidfuzz.distance import OSA

from geobus.geocode.numbered_roads import kindred_networks
from geobus.geocode.street_names import StreetName, marks, parse_name, squash
from geobus.geocode.vocabulary import DIRECTIONS, ENDINGS, NAME_WORDS, TITLES
from geobus.geocode.words import Words, spellings

# What each liberty with a name costs. They add up, and the cheapest reading wins.
RESPELT = 0.25
PART_OMITTED = 1.0
PART_ADDED = 1.5
TYPO = 3.0
OTHER_TYPE = 5.0

_LETTERS_FOR_ONE_TYPO = 4
_LETTERS_FOR_TWO_TYPOS = 10
_LONGEST_SHORT_TYPE = 6
_ENDINGS = tuple(ENDINGS)
_LETTER_OF_NETWORK = {"national": "north", "european": "east"}


class NameMatch(NamedTuple):
    """A street, by the key of its name, that a written name may mean."""

    cost: float
    key: str
    name: StreetName
    other_type: bool = False


class NameIndex:
    """Street names under every key by which they may be written."""

    def __init__(self) -> None:
        self._keys: dict[str, str] = {}
        self._entries: dict[str, list[NameMatch]] = defaultdict(list)
        self._plain: dict[Words, list[NameMatch]] = {}
        self._loose: dict[Words, list[NameMatch]] = {}

    def add(self, text: str) -> str:
        """Index a name and return its key, which is empty for a name without words."""
        if text not in self._keys:
            spelt = spellings(text)
            names = [parse_name(words) for words in spelt]
            key = self._keys[text] = names[0].in_figures().key
            for name in dict.fromkeys([*names, names[0].in_figures()] if key else []):
                for written, cost in _ways_to_write(name):
                    self._entries[written].append(NameMatch(cost, key, name))
            # A typo in Sankt or Avenida is near the word as mapped, not the word that stands for it here.
            if key and (as_mapped := squash(spelt[0])) != names[0].key:
                self._entries[as_mapped].append(NameMatch(RESPELT, key, names[0]))
        return self._keys[text]

    def find(self, words: Words) -> list[NameMatch]:
        """Return the streets of this name, give or take a direction or a type, cheapest first."""
        if words not in self._plain:
            found = self._same_name(parse_name(words).in_figures())
            self._plain[words] = _cheapest(found or list(self._type_shortened(words)))
        return self._plain[words]

    def find_loosely(self, words: Words) -> list[NameMatch]:
        """Return what `find` does, and what typos, initials or a wrong street type would explain."""
        if words not in self._loose:
            name = parse_name(words)
            found = self.find(words)
            if name.core and not name.is_numbered_road and not (found and found[0].cost <= RESPELT):
                guesses = [*self._mistyped(name), *self._shortened(name), *self._retyped(name.in_figures())]
                found = _cheapest([*found, *guesses])
            self._loose[words] = found
        return self._loose[words]

    def misspellings(self, words: Words) -> list[NameMatch]:
        """Return the streets that are one typo from this name: the map too spells some in two ways."""
        return [
            match for match in _cheapest(list(self._mistyped(parse_name(words)))) if match.cost < TYPO + 1
        ]

    def namesakes(self, name: StreetName) -> list[NameMatch]:
        """Return the streets of this name, with any direction or none."""
        return self._entries.get(name.body, [])

    def has_only_namesakes(self, words: Words) -> bool:
        """Say whether the map lacks this street, but has its name with another type or direction."""
        stem = parse_name(words).stem
        return not self.find(words) and any(match.name.stem == stem for match in self._entries.get(stem, ()))

    def similar(self, words: Words, limit: int = 3) -> list[str]:
        """Return the keys of names that look like this one, as suggestions only."""
        name = parse_name(words).in_figures()
        siblings = [match.key for match in self._entries.get(name.stem, ())]
        alike = process.extract(name.key, self._whole_keys, scorer=fuzz.ratio, score_cutoff=80, limit=limit)
        return list(dict.fromkeys([*siblings, *(key for key, _, _ in alike)]))[:limit]

    def _same_name(self, name: StreetName) -> list[NameMatch]:
        found = list(self._entries.get(name.key, ()))
        if name.direction:
            namesakes = self.namesakes(name)
            # Where the map tells North Main from South Main, a direction is never just decoration.
            # But a numbered road has its direction on only some of its ways.
            if name.is_numbered_road or not any(match.name.direction for match in namesakes):
                found += [m._replace(cost=m.cost + PART_ADDED) for m in namesakes if not m.name.direction]
        if name.type:
            untyped = self._entries.get(name.before + name.stem + name.after, ())
            found += [m._replace(cost=m.cost + PART_ADDED) for m in untyped if not m.name.type]
        if name.is_numbered_road:
            forms = (self._entries.get(form, ()) for form in _bare_forms(name))
            found += [m._replace(cost=m.cost + RESPELT) for form in forms for m in form if not m.name.type]
        return found

    def _type_shortened(self, words: Words) -> Iterator[NameMatch]:
        """Find Oak Boulevard from Oak Bv: any letters of its type, in order, that begin with the first."""
        after = words[-1:] if len(words) > 2 and words[-1] in DIRECTIONS else ()
        *head, short = words[: len(words) - len(after)] or ("",)
        if not head or not short.isalpha() or short in DIRECTIONS or len(short) > _LONGEST_SHORT_TYPE:
            return
        name = parse_name((*head, "street", *after)).in_figures()
        for last_word in self._last_words.get(name.stem, ()):
            if re.match(".*".join(short), last_word):
                for match in self._same_name(parse_name((*head, last_word, *after)).in_figures()):
                    yield match._replace(cost=match.cost + PART_ADDED)

    def _retyped(self, name: StreetName) -> Iterator[NameMatch]:
        for match in self._entries.get(name.before + name.stem + name.after, ()):
            if _types_differ(name, match.name) and match.name.stem == name.stem:
                yield match._replace(cost=match.cost - PART_OMITTED + OTHER_TYPE, other_type=True)

    def _mistyped(self, name: StreetName) -> Iterator[NameMatch]:
        key = name.key
        most = 2 if own_letters(name) >= _LETTERS_FOR_TWO_TYPOS else 1
        for length in range(len(key) - most, len(key) + most + 1):
            choices = self._by_length.get(length, ())
            near = process.extract(key, choices, scorer=OSA.distance, score_cutoff=most, limit=None)
            for written, edits, _ in near:
                for match in self._entries[written]:
                    # Feldg. is Feldgasse, but Feld is no slip for it.
                    loses_ending = written[-1] != key[-1] and _ends_in_initial(written, match.name)
                    if edits and not loses_ending and _may_be_typo(name, match.name, int(edits)):
                        yield match._replace(cost=match.cost + TYPO + edits - 1)

    def _shortened(self, name: StreetName) -> Iterator[NameMatch]:
        """Find Martin Luther King Junior Boulevard from M L King."""
        for word in name.core:
            for match in self._by_word.get(word, ()):
                full = match.name
                omitted = (name.type != full.type) + (name.direction != full.direction)
                fits = name.type in ("", full.type) and name.direction in ("", full.direction)
                if fits and _abbreviates(name.core, full.core):
                    yield match._replace(cost=TYPO + omitted * PART_OMITTED)

    @cached_property
    def _whole_keys(self) -> list[str]:
        return list(dict.fromkeys(self._keys.values()))

    @cached_property
    def _last_words(self) -> dict[str, list[str]]:
        """The types of streets, and words such as Ridge that serve as one, by the stem before them."""
        words = defaultdict(list)
        for name in dict.fromkeys(
            match.name for key in self._whole_keys for match in self._entries.get(key, ())
        ):
            if name.type and not name.type_first and not name.is_numbered_road:
                words[name.stem].append(name.type)
            elif len(name.core) > 1 and name.core[-1] in NAME_WORDS:
                words[squash(name.core[:-1])].append(name.core[-1])
        return words

    @cached_property
    def _by_length(self) -> dict[int, list[str]]:
        lengths = defaultdict(list)
        for written in self._entries:
            lengths[len(written)].append(written)
        return lengths

    @cached_property
    def _by_word(self) -> dict[str, list[NameMatch]]:
        words = defaultdict(list)
        for key in self._whole_keys:
            for match in self._entries.get(key, ()):
                if match.cost == 0 and len(match.name.core) > 1:
                    for word in match.name.core:
                        if len(word) >= _LETTERS_FOR_ONE_TYPO:
                            words[word].append(match)
        return words


def _ways_to_write(name: StreetName) -> Iterator[tuple[str, float]]:
    bodies = [(name.body, 0.0)]
    if name.type:
        bodies.append((name.stem, PART_OMITTED))
    if ending := _ending(name.body):
        bodies += [(name.body.removesuffix(ending) + short, RESPELT) for short in ENDINGS[ending]]
    if name.core[-1:] == ("junior",):
        bodies.append((squash(name.core[:-1]) + name.type, RESPELT))
    if name.is_numbered_road:
        bodies += [(name.stem + network, RESPELT) for network in kindred_networks(name.type)]
        yield from ((form, RESPELT) for form in _bare_forms(name))
    for body, cost in bodies:
        yield name.before + body + name.after, cost
        if name.before and name.after:
            # On a grid, W 300 S and S 300 W are two roads.
            yield body + name.after, cost + PART_OMITTED
        elif name.direction:
            yield name.after + body + name.before, cost + RESPELT
        if name.direction:
            yield body, cost + PART_OMITTED


def _bare_forms(road: StreetName) -> list[str]:
    """Return the keys of N 7 for Route Nationale 7, and of N 500 W for North County Road 500 West."""
    number = squash(road.core[1:])
    if road.type in _LETTER_OF_NETWORK:
        return [_LETTER_OF_NETWORK[road.type] + number]
    return [road.before + number + road.after] if road.type == "county" and road.after else []


def _cheapest(matches: list[NameMatch]) -> list[NameMatch]:
    best: dict[str, NameMatch] = {}
    for match in sorted(matches):
        best.setdefault(match.key, match)
    return list(best.values())


def _ending(text: str) -> str:
    return next(filter(text.endswith, _ENDINGS)) if text.endswith(_ENDINGS) else ""


def _ends_in_initial(written: str, name: StreetName) -> bool:
    ending = _ending(name.body)
    return bool(ending) and written == name.body.removesuffix(ending) + ending[0]


def own_letters(name: StreetName) -> int:
    """Count the letters that set a name apart: four in Bachstrasse."""
    return len(name.stem) - (0 if name.type else len(_ending(name.stem)))


def _types_differ(written: StreetName, mapped: StreetName) -> bool:
    return bool(written.type and mapped.type and written.type != mapped.type)


def _may_be_typo(written: StreetName, mapped: StreetName, edits: int) -> bool:
    if written.direction and mapped.direction and written.direction != mapped.direction:
        return False
    if _types_differ(written, mapped):
        return False
    if written.stem.startswith(mapped.stem) and mapped.type and not written.type:
        slip_in_type = OSA.distance(written.stem.removeprefix(mapped.stem), mapped.type) == 1
        if slip_in_type:
            return True
    spelt_number = written.in_figures() != written
    if spelt_number and marks(written.in_figures().core) != marks(mapped.in_figures().core):
        return False
    if marks(written.core) != marks(mapped.core):
        return False
    if edits == 1:
        return len(mapped.stem) >= _LETTERS_FOR_ONE_TYPO
    # Two edits at the front make another word (Eastwood, Westwood), and two at the end may add one.
    same_frame = written.stem[:3] == mapped.stem[:3] and len(written.core) <= len(mapped.core)
    return same_frame and own_letters(mapped) >= _LETTERS_FOR_TWO_TYPOS


def _abbreviates(short: Words, full: Words) -> bool:
    """Say whether the words agree but for initials, clipped words and titles left out."""
    if not short or not full:
        return not short and TITLES.issuperset(full)
    is_last = len(short) == 1
    clipped = not is_last and short[0].isalpha() and len(short[0]) <= 3 and full[0].startswith(short[0])
    if (short[0] == full[0] or clipped) and _abbreviates(short[1:], full[1:]):
        return True
    is_initial = len(full[0]) == 1 and full[0].isalpha()
    return (full[0] in TITLES or is_initial) and _abbreviates(short, full[1:])
