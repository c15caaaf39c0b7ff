"""Writes the settings out for people: as a commented file, and as the manual's reference."""

import json
import textwrap
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from pydantic import BaseModel

from geobus.model.settings.plan import Settings

_HEADER = """\
# Settings for `geobus plan THIS_FILE`. To change one, remove its # and edit the value.
# Paths start at this file's folder. A flag on the command line wins over its key here.
"""


class _Key(NamedTuple):
    name: str
    meaning: str
    default: str
    example: str


def settings_text(chosen: Mapping[str, object]) -> str:
    """Return a settings file with these top-level keys set, and every other key shown as a comment."""
    parts = [_HEADER]
    for table, keys in _tables():
        if table:
            parts.append(f"\n[{table}]\n")
        for key in keys:
            is_chosen = not table and key.name in chosen
            shown = key.default or key.example or '""'
            line = f"{key.name} = {_toml(chosen[key.name])}" if is_chosen else f"# {key.name} = {shown}"
            meaning = textwrap.fill(key.meaning, 100, initial_indent="## ", subsequent_indent="## ")
            parts.append(f"{meaning}\n{line}\n")
    return "\n".join(parts)


def settings_reference() -> str:
    """Return a Markdown table for each table of the settings file."""
    lines = []
    for table, keys in _tables():
        lines += [
            f"## `[{table}]`" if table else "## Top-level keys",
            "",
            "| Key | Default | Meaning |",
            "|---|---|---|",
        ]
        for key in keys:
            example = f" For example `{key.example}`." if key.example else ""
            cells = f"`{key.name}`", f"`{key.default}`" if key.default else "", key.meaning + example
            lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
        lines.append("")
    return "\n".join(lines)


def _tables() -> Iterator[tuple[str, list[_Key]]]:
    defaults = Settings()
    yield "", list(_keys(defaults))
    yield from ((name, list(_keys(value))) for name, value in defaults if isinstance(value, BaseModel))


def _keys(section: BaseModel) -> Iterator[_Key]:
    written = section.model_dump(mode="json")
    for name, field in type(section).model_fields.items():
        if not isinstance(getattr(section, name), BaseModel):
            default = field.default if isinstance(field.default, str | int | float | dict) else written[name]
            yield _Key(
                name,
                " ".join((field.description or "").split()),
                "" if default is None else _toml(default),
                _toml(field.examples[0]) if field.examples else "",
            )


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        pairs = (
            f"{key if key.isidentifier() else _toml(key)} = {_toml(item)}" for key, item in value.items()
        )
        return f"{{ {', '.join(pairs)} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return json.dumps(value, ensure_ascii=False)
