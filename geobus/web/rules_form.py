"""The settings as a form, made from their own definitions."""

import re
from collections.abc import Iterator, Mapping
from typing import Any, Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from geobus.model.errors import InputError
from geobus.model.settings.loading import load_settings
from geobus.model.settings.plan import Settings
from geobus.model.settings.values import Section

# The few that most offices set, in the form's order.
MAIN_LABELS = {
    "seats": "Seats on each bus",
    "max_ride": "Longest ride, in minutes",
    "max_walk": "Longest walk to a stop",
    "walk_zone": "Walk zone around each school",
    "arrive": "Buses reach school at",
    "dismiss": "Last bell",
    "bell_window": "Minutes that a bus may be early",
    "mix": "Schools that may share a trip",
    "depot": "Depot",
    "outputs.units": "Distances",
    "outputs.clock": "Clock",
}
_LABELS = {
    **MAIN_LABELS,
    "school": "The school's name or address",
    "place": "Town or county",
    "seconds": "Search time, in seconds",
    "max_changes": "Students who may change bus to save driving",
    "outputs.message": "Message on each family's notice",
}
# Where the label says it all, or the settings' own words are for a reader of the file.
_HELP = {
    "seats": "Not used with a fleet table.",
    "seconds": "Leave it empty to let geobus decide.",
    "max_changes": "With 0, a student changes bus only if a limit forces it.",
    **dict.fromkeys(("max_ride", "outputs.units", "outputs.clock"), ""),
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


def form_fields(written: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Return each setting with its help, its default and what the file says of it, all as text."""
    fields = []
    for key, field, default in _definitions():
        table, _, name = key.rpartition(".")
        value = (written.get(table, {}) if table else written).get(name)
        fields.append(
            {
                "key": key,
                "label": label_of(key),
                "help": _HELP.get(key, " ".join((field.description or "").split()).replace("`", "")),
                "group": table.capitalize() or "General",
                "main": list(MAIN_LABELS).index(key) + 1 if key in MAIN_LABELS else 0,
                "choices": [_text(choice) for choice in _choices(field)],
                "default": _text(default),
                "example": _text(field.examples[0]) if field.examples else "",
                "value": _text(value),
            }
        )
    return fields


def parse_field(key: str, text: str) -> object:
    """Return what the settings file should hold for a field's text. None stands for the default."""
    definitions = {name: (field, default) for name, field, default in _definitions()}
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


def _definitions(section: Section | None = None, prefix: str = "") -> Iterator[tuple[str, FieldInfo, object]]:
    section = section or Settings()
    dumped = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if isinstance(inner := getattr(section, name), Section):
            yield from _definitions(inner, f"{name}.")
        elif "Path" not in str(field.annotation) and prefix + name not in _LEFT_OUT:
            is_as_written = isinstance(field.default, str | int | float | dict)
            yield prefix + name, field, field.default if is_as_written else dumped[name]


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
