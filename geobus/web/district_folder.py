"""A district's folder: its settings file, which the commands read too, and where its plan is."""

from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomlkit

from geobus.folders import Merged, write_file
from geobus.model.plan import PLAN_FILE
from geobus.model.settings.loading import load_settings
from geobus.model.settings.plan import Settings
from geobus.model.settings.template import settings_text
from geobus.model.settings.toml_file import read_settings_file
from geobus.model.settings.values import Section
from geobus.outputs.plan_file import read_plan
from geobus.planning.jobs import Request
from geobus.planning.starter import SETTINGS_FILE

_RIVALS = {"osm": "place", "place": "osm", "school": "schools", "schools": "school", "fleet": "buses"}
# What a stored plan takes from the settings file when it is opened. Its rules are its own.
_NOT_RULES = ("osm", "place", "corrections", "threads", "title", "download", "geocoding", "outputs")


@dataclass(frozen=True)
class DistrictFolder:
    """Reads the files each time, since the user may also edit them by hand."""

    path: Path

    @property
    def settings_file(self) -> Path:
        """settings.toml, or else the folder's only settings file. It may not exist yet."""
        found = [path for path in self.path.glob("*.toml") if path.name != "pyproject.toml"]
        return found[0] if len(found) == 1 else self.path / SETTINGS_FILE

    @property
    def out(self) -> Path:
        """The folder of the plan and its hand-outs."""
        return self.settings().out or (self.path if (self.path / PLAN_FILE).is_file() else self.path / "out")

    def settings(self) -> Settings:
        """Return the settings."""
        return load_settings(self._existing_file(), {})

    def written(self) -> dict[str, Any]:
        """Return the settings as the file spells them."""
        return _with_underscores(tomlkit.parse(self._text()).unwrap())

    def change(self, changes: Mapping[str, object]) -> None:
        """Set keys such as `outputs.units`, or with None remove them. The file keeps its comments."""
        document = tomlkit.parse(self._text())
        for key, value in changes.items():
            _set(document, key.split("."), value)
            if value is not None and key in _RIVALS:
                _set(document, [_RIVALS[key]], None)
        load_settings(None, _with_underscores(document.unwrap()))
        write_file(self.settings_file, Merged(tomlkit.dumps(document).encode()))

    def planning_request(self, **flags: object) -> Request:
        """Return the request that plans from the folder's tables, from scratch unless told otherwise."""
        if not self.settings_file.is_file():
            self.change({})
        if self.settings().previous:
            self.change({"previous": None})
        return Request(file=self.settings_file, flags={"out": self.out, **flags})

    def opening_request(self) -> Request:
        """Return the request that opens the stored plan. It reads no table, so no new roster slips in."""
        settings = self.settings()
        flags: dict[str, Any] = {
            name: files
            for name, section in settings
            if isinstance(section, Section) and (files := {k: v for k, v in section if isinstance(v, Path)})
        }
        flags |= {key: getattr(settings, key) for key in _NOT_RULES if key in settings.model_fields_set}
        return Request(flags={**flags, "out": self.out})

    def _existing_file(self) -> Path | None:
        return self.settings_file if self.settings_file.is_file() else None

    def _text(self) -> str:
        if file := self._existing_file():
            return "\n".join(read_settings_file(file).lines)
        document = tomlkit.parse(settings_text({"out": self.out.relative_to(self.path).as_posix()}))
        # A plan that was made with flags alone gives its rules to the new file.
        for key, value in (read_plan(self.out).settings if (self.out / PLAN_FILE).is_file() else {}).items():
            if isinstance(getattr(Settings(), key, None), Section):
                for name, inner in value.items():
                    _set(document, [key, name], inner)
            else:
                _set(document, [key], value)
        return tomlkit.dumps(document)


def _set(table: MutableMapping[str, Any], keys: list[str], value: object) -> None:
    name, *inner = keys
    name = next((key for key in table if key.replace("-", "_") == name), name)
    if not inner and value is None:
        table.pop(name, None)
    elif not inner:
        table[name] = _inline(value)
    elif name in table or value is not None:
        if name not in table:
            is_top = isinstance(table, tomlkit.TOMLDocument)
            table[name] = tomlkit.table() if is_top else tomlkit.inline_table()
        _set(table[name], inner, value)


def _inline(value: object) -> object:
    if not isinstance(value, Mapping):
        return value
    table = tomlkit.inline_table()
    table.update(value)
    return table


def _with_underscores(values: dict[str, Any]) -> dict[str, Any]:
    """A key may be written as its flag is. The keys of a table of grades are no such keys."""
    defaults = Settings()
    return {
        key.replace("-", "_"): (
            {name.replace("-", "_"): inner for name, inner in value.items()}
            if isinstance(getattr(defaults, key, None), Section) and isinstance(value, dict)
            else value
        )
        for key, value in values.items()
    }
