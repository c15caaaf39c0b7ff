"""Builds `Settings` from a file, flags and a stored plan, and says what is wrong in the user's terms."""

import difflib
import re
import reprlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from geobus.model.errors import InputError
from geobus.model.settings.plan import Settings
from geobus.model.settings.toml_file import SettingsFile, read_settings_file
from geobus.model.units import MAX_DISTANCE_M

_MAX_FAULTS = 20
_MAX_SHOWN_CHARACTERS = 80
_HOLD_DISTANCES = ("max_walk", "walk_zone", "roads")
# Where Pydantic's own words are a programmer's.
_PLAIN_RULES = {
    "tuple_type": 'It should be a list in square brackets, such as ["a", "b"]',
    "model_type": "It should be a [table] of settings, with its keys on the lines below",
    "dict_type": "It should be pairs in braces, such as { name = value }",
    "path_type": "It should be one file's name, in quotes",
    "string_type": "It should be text, in quotes",
    **dict.fromkeys(("bool_type", "bool_parsing"), "It should be true or false"),
    **dict.fromkeys(
        ("int_type", "int_parsing", "int_from_float"), "It should be a whole number, with no unit"
    ),
    **dict.fromkeys(("float_type", "float_parsing"), "It should be a number such as 42.5, with no unit"),
}
# Setting one key of a group replaces the others of a weaker layer, so that a flag always wins.
_RIVALS = (("osm", "place"), ("school", "schools"))
_NOT_STORED = {
    *("refresh", "threads", "max_changes", "lock_buses", "lock_stops"),  # These describe one run.
    *("place", "school", "depot", "tables", "geocoding", "download"),  # These describe its inputs.
}


def load_settings(
    file: Path | None, flags: Mapping[str, Any], *, stored: Mapping[str, Any] | None = None
) -> Settings:
    """Merge the layers. `flags` win over `file`, which wins over the settings `stored` in a plan."""
    layers = [_validate(_within_limits(stored or {}), lambda _, cause: f"the stored plan: {cause}", Path())]
    if file is not None:
        layers.append(_from_file(file))
    layers.append(_validate({key: value for key, value in flags.items() if value is not None}, None, Path()))
    merged = Settings()
    for layer in layers:
        for rivals in _RIVALS:
            given = [key for key in rivals if getattr(layer, key) is not None]
            if len(given) > 1:
                raise InputError(f"Give either --{given[0]} or --{given[1]}, not both.")
            if given:
                merged = merged.model_copy(update=dict.fromkeys(rivals))
        merged = overlay(merged, layer)
    return merged


def stored_form(settings: Settings) -> dict[str, Any]:
    """Return the rules that differ from the defaults, as plan.json keeps them. Paths are left out."""
    return {key: value for key, value in _changed(settings, Settings()).items() if key not in _NOT_STORED}


def _changed(section: BaseModel, defaults: BaseModel) -> dict[str, Any]:
    changed = {}
    for key, written in section.model_dump(mode="json").items():
        value, default = getattr(section, key), getattr(defaults, key)
        if value == default or _holds_path(value):
            continue
        if not (isinstance(value, BaseModel) and isinstance(default, BaseModel)):
            changed[key] = written
        elif inner := _changed(value, default):
            changed[key] = inner
    return changed


def _holds_path(value: object) -> bool:
    return isinstance(value, Path) or (isinstance(value, tuple | list) and any(map(_holds_path, value)))


def overlay(base: Any, layer: BaseModel) -> Any:  # noqa: ANN401
    """Return settings with the keys that a layer gives in place of their own."""
    update = {}
    for key in layer.model_fields_set:
        below, above = getattr(base, key), getattr(layer, key)
        both_tables = isinstance(below, BaseModel) and isinstance(above, BaseModel)
        update[key] = overlay(below, above) if both_tables else above
    return base.model_copy(update=update)


def _within_limits(stored: Mapping[str, Any]) -> dict[str, Any]:
    """Cut distances to the limit, which a plan of version 0.1.0 may exceed."""

    def cut(value: object) -> object:
        if isinstance(value, Mapping):
            return {key: cut(item) for key, item in value.items()}
        is_distance = isinstance(value, str) and re.fullmatch(r"(inf|\d+(\.\d+)?(e\+\d+)?)m", value)
        return f"{MAX_DISTANCE_M}m" if is_distance and float(str(value)[:-1]) > MAX_DISTANCE_M else value

    return {key: cut(value) if key in _HOLD_DISTANCES else value for key, value in stored.items()}


def _from_file(path: Path) -> Settings:
    file = read_settings_file(path)
    return _validate(_with_underscores(file.values, Settings(), file), file.fault, path.parent)


def _with_underscores(values: Mapping[str, Any], section: BaseModel, file: SettingsFile) -> dict[str, Any]:
    """Let a key be written as its flag is: max-ride for max_ride."""
    renamed: dict[str, Any] = {}
    for key, value in values.items():
        if (name := key.replace("-", "_")) in renamed:
            raise InputError(file.fault([name], f"{name} is given twice, with - and with _. Keep one."))
        inner = dict(section).get(name)
        is_table = isinstance(inner, BaseModel) and isinstance(value, Mapping)
        renamed[name] = _with_underscores(value, inner, file) if is_table else value  # type: ignore[arg-type]
    return renamed


def _validate(
    values: Mapping[str, Any], place: Callable[[Sequence[object], str], str] | None, folder: Path
) -> Settings:
    """`place` adds to a cause where its key is. With None, the values are flags."""
    try:
        return Settings.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        faults = [
            (fault["loc"], _explain(fault, is_flag=place is None)) for fault in error.errors()[:_MAX_FAULTS]
        ]
        raise InputError(
            "\n".join(place(keys, cause) if place else cause for keys, cause in faults)
        ) from error


def _explain(fault: ErrorDetails, *, is_flag: bool) -> str:
    key = ".".join(map(str, fault["loc"]))[:_MAX_SHOWN_CHARACTERS]
    if fault["type"] == "extra_forbidden":
        return f"{key!r} is not a setting. {_suggest(key)}"
    name = "--" + key.replace("_", "-") if is_flag and "." not in key else key
    if fault["type"] == "value_error":
        return f"{name}: {fault['msg'].removeprefix('Value error, ')}."
    if fault["type"] == "string_pattern_mismatch" and not str(fault["input"]).strip():
        return f"{name} is empty. Give it a value, or leave it out."
    rule = _PLAIN_RULES.get(fault["type"]) or fault["msg"].replace("Input", "It", 1)
    return f"{name}: {_short(fault['input'])} will not do. {rule}."


def _short(value: object) -> str:
    return repr(value[:_MAX_SHOWN_CHARACTERS]) if isinstance(value, str) else reprlib.repr(value)


def _suggest(key: str) -> str:
    def likeness(known: str) -> tuple[float, bool]:
        (table, _, name), (known_table, _, known_name) = key.rpartition("."), known.rpartition(".")
        return difflib.SequenceMatcher(None, name.lower(), known_name).ratio(), table == known_table

    best = max(_known_keys(Settings()), key=likeness)
    if likeness(best)[0] < 0.6:
        return "`geobus init` writes a file that lists them all."
    table, _, name = best.rpartition(".")
    if table == key.rpartition(".")[0]:
        return f"Did you mean {name!r}?"
    return f"Did you mean {name!r}, " + (f"under [{table}]?" if table else "above the first [table]?")


def _known_keys(section: BaseModel, prefix: str = "") -> Iterator[str]:
    for key, value in section:
        yield prefix + key
        if isinstance(value, BaseModel):
            yield from _known_keys(value, f"{prefix}{key}.")
