"""The settings as a form, made from their own definitions."""

import re
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from geobus.model.errors import InputError
from geobus.model.settings.loading import load_settings
from geobus.model.settings.plan import Settings
from geobus.model.settings.values import Section

# The few that most offices set, in the form's order.
MAIN_LABELS = {
    "max_ride": "Longest ride, in minutes",
    "max_ride_ratio": "Longest ride, in times the direct drive",
    "same_bus": "The same bus both ways",
    "max_walk": "Longest walk to a stop",
    "walk_zone": "Walk zone around each school",
    "seats_taken": "Seats that one student takes",
    "bell_window": "Minutes that a bus may be early",
    "mix": "Schools that may share a trip",
    "depot": "Depot",
    "seats": "Seats on each bus",
    "arrive": "Buses reach school at",
    "dismiss": "Last bell",
    "outputs.units": "Distances",
    "outputs.clock": "Clock",
}
# Where the district has this table, the setting is seldom needed.
_IN_TABLE = {"seats": "fleet", "arrive": "schools", "dismiss": "schools"}
_LABELS = {
    **MAIN_LABELS,
    "school": "The school's name or address",
    "place": "Town or county",
    "seconds": "Search time, in seconds",
    "max_changes": "Students who may change bus to save driving",
    "detour_allowance": "Detour that is always allowed, in minutes",
    "same_bus_grades": "Grades that must keep their bus",
    "outputs.message": "Message on each family's notice",
}
# Where the label says it all, or the settings' own words are for a reader of the file.
_HELP = {
    "seats": "Not used with a fleet table.",
    "seconds": "Leave it empty to let geobus decide.",
    "max_changes": "With 0, a student changes bus only if a limit forces it.",
    "max_ride": "A school may have its own, in the schools table.",
    "max_ride_ratio": "Keeps students who live near school from long rides.",
    "bell_window": "And as many late in the afternoon. It often saves buses.",
    "arrive": "For a school with no first bell of its own.",
    "dismiss": "For a school with none of its own. Without one, no afternoon is planned.",
    **dict.fromkeys(("same_bus", "mix", "outputs.units", "outputs.clock"), ""),
}
_CHOICE_NAMES = {
    "same_bus": {"prefer": "Where it adds no bus", "require": "Always", "off": "It does not matter"},
    "mix": {"campus": "Those on one campus", "all": "All", "none": "None"},
    "outputs.units": {"km": "Kilometres", "mi": "Miles"},
    "outputs.clock": {"12": "12 hours", "24": "24 hours"},
}
# These are set elsewhere in the app. Settings that name a file are set only by an upload.
_LEFT_OUT = ("tables.columns", "lock_buses", "lock_stops")
_UNIT_SUFFIXES = {"s": "seconds", "m": "metres", "kmh": "km/h"}
_NUMBER = re.compile(r"-?\d{1,15}(\.\d+)?")


def label_of(key: str) -> str:
    """Return what the form calls a setting."""
    *words, last = key.rpartition(".")[2].split("_")
    plain = (
        f"{' '.join(words)}, in {_UNIT_SUFFIXES[last]}"
        if last in _UNIT_SUFFIXES
        else " ".join([*words, last])
    )
    return _LABELS.get(key, plain.capitalize())


def is_in_form(key: str) -> bool:
    """Say whether the form has a field for a setting."""
    return key in _by_key()


def form_fields(written: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return each setting with its help, its default and what the file says of it, all as text."""
    fields = []
    for key, field, default in _definitions():
        table, _, name = key.rpartition(".")
        value = (written.get(table, {}) if table else written).get(name)
        is_main = key in MAIN_LABELS and (value is not None or not written.get(_IN_TABLE.get(key, "")))
        choices = map(_text, _choices(field))
        fields.append(
            {
                "key": key,
                "label": label_of(key),
                "help": _HELP.get(key, _help(field, table)),
                "group": table.capitalize() or "General",
                "main": list(MAIN_LABELS).index(key) + 1 if is_main else 0,
                "choices": [(text, _CHOICE_NAMES.get(key, {}).get(text, text)) for text in choices],
                "default": _text(default),
                "example": _text(field.examples[0]) if field.examples else "",
                "value": _text(value),
            }
        )
    return fields


def parse_field(key: str, text: str) -> object:
    """Return what the settings file should hold for a field's text. None stands for the default."""
    definitions = _by_key()
    if key not in definitions:
        raise InputError(f"{key!r} cannot be set here. Set it in the settings file.")
    if not text.strip():
        # An open plan has its own title and wording, which only a value in the file overrides.
        return definitions[key][1] if key == "title" or key.startswith("outputs.") else None
    value = _value(text.strip(), *definitions[key])
    table, _, name = key.rpartition(".")
    try:
        load_settings(None, {table: {name: value}} if table else {name: value})
    except InputError as error:
        # A fault of the whole table may depend on its other keys, and is judged with them.
        if not (table and str(error).startswith(f"--{table}:")):
            raise InputError(re.sub(r"(?m)^\S+(?=:)", label_of(key), str(error))) from error
    return value


@cache
def _by_key() -> dict[str, tuple[FieldInfo, object]]:
    return {key: (field, default) for key, field, default in _definitions()}


def _definitions(section: Section | None = None, prefix: str = "") -> Iterator[tuple[str, FieldInfo, object]]:
    section = section or Settings()
    dumped = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if isinstance(inner := getattr(section, name), Section):
            yield from _definitions(inner, f"{name}.")
        elif "Path" not in str(field.annotation) and prefix + name not in _LEFT_OUT:
            is_as_written = isinstance(field.default, str | int | float | dict)
            yield prefix + name, field, field.default if is_as_written else dumped[name]


def _help(field: FieldInfo, table: str) -> str:
    """Return a setting's own words, with other settings named as the form names them."""

    def named(found: re.Match[str]) -> str:
        keys = [key for key in (f"{table}.{found[1]}", found[1]) if key in _by_key()]
        return f"“{label_of(keys[0])}”" if keys else found[1]

    return re.sub(r"`([^`]*)`", named, " ".join((field.description or "").split()))


def _choices(field: FieldInfo) -> list[object]:
    kinds = (
        [field.annotation, *get_args(field.annotation)] if get_origin(field.annotation) is not tuple else []
    )
    if bool in kinds:
        return [True, False]
    return [choice for kind in kinds if get_origin(kind) is Literal for choice in get_args(kind)]


def _text(value: object) -> str:
    if isinstance(value, Mapping):
        return "; ".join(f"{key}: {_text(inner)}" for key, inner in value.items())
    if isinstance(value, list | tuple):
        return "; ".join(",".join(map(str, v)) if isinstance(v, list | tuple) else _text(v) for v in value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "" if value is None else str(value)


def _value(text: str, field: FieldInfo, default: object) -> object:
    if choices := {_text(choice): choice for choice in _choices(field)}:
        return choices.get(text, text)
    if isinstance(default, list):
        return [part.strip() for part in text.split(";") if part.strip()]
    takes_pairs = any(isinstance(each, dict) for each in (default, *(field.examples or ())))
    if takes_pairs and ":" in text:
        pairs = (part.partition(":") for part in re.split(r";|,(?=[^,;]*:)", text) if part.strip())
        return {key.strip(): _number_or_text(value.strip()) for key, _, value in pairs}
    return text if "str" in str(field.annotation) else _number_or_text(text)


def _number_or_text(text: str) -> object:
    if not _NUMBER.fullmatch(text):
        return text
    return float(text) if "." in text else int(text)
