"""Variants of today's settings: as users write them, and the set that is tried where they name none."""

import re
import tomllib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from geobus.model.errors import InputError
from geobus.model.settings.loading import load_settings, overlay
from geobus.model.settings.plan import Settings
from geobus.model.settings.values import ByGrade
from geobus.model.units import MAX_DISTANCE_M, parse_distance_m

# The settings that a school may overrule: its field, what a unit of the setting is there, and that unit.
SCHOOL_FIELDS = {
    "max_ride": ("max_ride_s", 60, "min"),
    "bell_window": ("window_s", 60, "min"),
    "max_walk": ("max_walk_m", 1, "m"),
    "walk_zone": ("walk_zone_m", 1, "m"),
}
# A study has one map, one geocoding and one set of files.
_SHARED = (
    *("osm", "place", "refresh", "download", "geocoding", "corrections", "out", "outputs", "title"),
    *("threads", "seconds", "previous", "max_changes", "lock_buses", "lock_stops", "school"),
)
_EXAMPLE = 'Write it as max_ride=75, or as "bell_window=10, mix=all".'

Changes = Mapping[str, Any]
Variants = Sequence[str | Changes] | Mapping[str, str | Changes]


@dataclass(frozen=True)
class Variant:
    """Settings to compare with today's.

    Attributes:
        settings: All of them.
        changes: Those that it names, as a settings file would have them.
        steps: For each setting that is given as a step from today's, that step, in minutes or metres.
    """

    name: str
    settings: Settings
    changes: Changes
    steps: Mapping[str, float]


def default_variants(settings: Settings, in_memory: Collection[str] = ()) -> dict[str, Changes]:
    """Return a modest loosening of each rule that may cost buses, by its name.

    `in_memory` names the tables that are given as objects.
    """
    has_roster, has_stops = (getattr(settings, key) or key in in_memory for key in ("students", "stops"))
    walk, zone = ("0.1 mi", "0.25 mi") if settings.outputs.units == "mi" else ("200 m", "400 m")
    variants: dict[str, Changes] = {"Rides up to 10 minutes longer": {"max_ride": "+10"}}
    if has_roster:
        variants[f"Walks to stops up to {walk} longer"] = {"max_walk": f"+{walk}"}
        variants[f"Walk zones {zone} wider"] = {"walk_zone": f"+{zone}"}
    if settings.method != "hybrid":
        return variants
    if has_roster and has_stops and settings.walking.keep_stops:
        variants["Fewer approved stops"] = {"walking": {"keep_stops": False}}
    variants["Buses up to 10 minutes earlier at school, and later from it"] = {"bell_window": "+10"}
    if settings.mix != "all" and not settings.school:
        both = {"mix": "all", "bell_window": "+10"}
        variants["Schools share trips, and buses are up to 10 minutes earlier or later"] = both
    if settings.same_bus == "require" or settings.same_bus_grades:
        same_bus = "off" if settings.same_bus == "off" else "prefer"
        variants["Any student may go home on another bus"] = {"same_bus": same_bus, "same_bus_grades": []}
    return variants


def read_variants(written: Variants, today: Settings) -> list[Variant]:
    """Read variants, each a text such as `max_ride=+10, mix=all` or a table of settings.

    Raises:
        InputError: One cannot be used. The message names it.
    """
    if isinstance(written, Mapping) and all(key in Settings.model_fields for key in written):
        written = [written]
    listed = [written] if isinstance(written, str) else written
    variants = []
    for name, each in listed.items() if isinstance(listed, Mapping) else (("", each) for each in listed):
        label = str(name or (each if isinstance(each, str) else _text_of(each))).strip()
        try:
            variants.append(_variant(*_parse(each, name) if isinstance(each, str) else (label, each), today))
        except InputError as error:
            raise InputError(f"In the variant {label!r}: {error}") from error
    return variants


def _text_of(changes: object) -> str:
    pairs = changes.items() if isinstance(changes, Mapping) else [("", changes)]
    return ", ".join(f"{key}={value}".removeprefix("=") for key, value in pairs)


def _parse(text: str, name: str) -> tuple[str, Changes]:
    """Read `Name: key=value, table.key=value`. A value is TOML, or else plain text."""
    own_name, rest = found.groups() if (found := re.fullmatch(r"([^=]*):([^:=]*=.*)", text)) else ("", text)
    changes: dict[str, Any] = {}
    # A new pair begins at a key that is not within braces.
    for pair in re.split(r"[,;\s]+(?=[A-Za-z][\w.-]*\s*=)(?![^{]*\})", rest.strip()):
        if not (found := re.fullmatch(r"(?:--)?(?:(\w+)\.)?([\w-]+)\s*=\s*(\S.*)", pair)):
            raise InputError(_EXAMPLE)
        table, key, value = found.groups()
        within = changes.setdefault(table, {}) if table else changes
        if not isinstance(within, dict) or (key := key.replace("-", "_")) in within:
            raise InputError(f"{table or key} is given twice. Give each value as a variant of its own.")
        within[key] = value if key in SCHOOL_FIELDS and value[0] in "+-" else _toml_value(value)
    return (name or own_name or rest).strip(), changes


def _toml_value(text: str) -> object:
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def _variant(name: str, changes: Changes, today: Settings) -> Variant:
    if not (isinstance(changes, Mapping) and changes):
        raise InputError(_EXAMPLE)
    if shared := [key for key in changes if key in _SHARED]:
        raise InputError(f"{shared[0]} is the same for all variants. Give it once, beside them.")
    if empty := [key for key, value in changes.items() if value is None]:
        raise InputError(f"{empty[0]} has no value. Give it one, or leave it out.")
    steps = {
        key: _step(key, value)
        for key, value in changes.items()
        if key in SCHOOL_FIELDS and isinstance(value, str) and value.startswith(("+", "-"))
    }
    layer = load_settings(
        None, {**changes, **{k: _stepped(getattr(today, k), by) for k, by in steps.items()}}
    )
    settings = overlay(today, layer)
    if "fleet" in changes and "buses" not in changes:
        settings = settings.model_copy(update={"buses": None})
    written = layer.model_dump(mode="json", include=set(changes), exclude_unset=True)
    return Variant(name, settings, written, steps)


def _step(key: str, text: str) -> float:
    try:
        amount = parse_distance_m(text[1:]) if "walk" in key else float(text[1:].removesuffix("min"))
    except ValueError:
        example = "+200m or -0.1mi" if "walk" in key else "+10 or -5, in minutes"
        raise InputError(f"{key}: {text!r} is not a step. Write it as {example}.") from None
    return amount if text[0] == "+" else -amount


def _stepped(value: float | ByGrade, step: float) -> float | ByGrade:
    if not isinstance(value, ByGrade):
        return value + step

    def metres(today_m: float) -> float:
        return min(max(today_m + step, 0), MAX_DISTANCE_M)

    if value.flat is not None:
        return ByGrade(flat=metres(value.flat))
    return replace(value, spans=tuple((first, last, metres(today_m)) for first, last, today_m in value.spans))
