"""Builds `Settings` from a file, flags and a stored plan, and says what is wrong in the user's terms."""

import difflib
import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from geobus.model.errors import InputError
from geobus.model.settings.plan import Settings

_MAX_FILE_BYTES = 1_000_000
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
    layers = [_validate(stored or {}, "the stored plan: ", Path())]
    if file is not None:
        layers.append(_validate(_read_toml(file), f"{file}: ", file.parent))
    layers.append(_validate({key: value for key, value in flags.items() if value is not None}, "", Path()))
    merged = Settings()
    for layer in layers:
        for rivals in _RIVALS:
            given = [key for key in rivals if getattr(layer, key) is not None]
            if len(given) > 1:
                raise InputError(f"Give either --{given[0]} or --{given[1]}, not both.")
            if given:
                merged = merged.model_copy(update=dict.fromkeys(rivals))
        merged = _overlay(merged, layer)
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


def _overlay(base: Any, layer: BaseModel) -> Any:  # noqa: ANN401
    update = {}
    for key in layer.model_fields_set:
        below, above = getattr(base, key), getattr(layer, key)
        both_tables = isinstance(below, BaseModel) and isinstance(above, BaseModel)
        update[key] = _overlay(below, above) if both_tables else above
    return base.model_copy(update=update)


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        if file.stat().st_size > _MAX_FILE_BYTES:
            raise InputError(f"{file} is too large to be a settings file. `geobus init` writes one.")
        raw = file.read_bytes()
        is_utf16 = raw[:2] in (b"\xff\xfe", b"\xfe\xff")
        values = tomllib.loads(raw.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read the settings file {file}: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"{file} is not a settings file in UTF-8. Save it as UTF-8 text.") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file} is not a TOML settings file: {error}. Text needs quotes, and a Windows path needs "
            "single quotes. Tables go after --students or --stops."
        ) from error
    return {key.replace("-", "_"): value for key, value in values.items()}


def _validate(values: Mapping[str, Any], origin: str, folder: Path) -> Settings:
    try:
        return Settings.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        raise InputError("\n".join(_explain(fault, origin) for fault in error.errors())) from error


def _explain(fault: ErrorDetails, origin: str) -> str:
    key = ".".join(map(str, fault["loc"]))
    if fault["type"] == "extra_forbidden":
        return f"{origin}{key!r} is not a setting. {_suggest(key)}"
    name = f"{origin}{key}" if origin or "." in key else "--" + key.replace("_", "-")
    if fault["type"] == "value_error":
        return f"{name}: {fault['msg'].removeprefix('Value error, ')}."
    if fault["type"] == "string_pattern_mismatch" and not str(fault["input"]).strip():
        return f"{name} is empty. Give it a value, or leave it out."
    return f"{name}: {fault['input']!r} will not do. {fault['msg'].replace('Input', 'It', 1)}."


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
