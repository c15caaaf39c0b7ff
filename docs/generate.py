"""Rewrites the pages that are made from the code: settings.md, api.md and plan.schema.json."""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import geobus
from geobus.model.settings.template import settings_reference
from geobus.outputs.plan_file import plan_schema

DOCS = Path(__file__).parent
API_INTRODUCTION = """# API reference

Every public name of `geobus`, from its docstring. [Python](python.md) shows how they fit together.
"""


def pages() -> dict[Path, str]:
    """Return the text that each generated file should have."""
    settings = DOCS / "settings.md"
    introduction = settings.read_text(encoding="utf-8").partition("## Top-level keys")[0]
    return {
        settings: introduction + settings_reference(),
        DOCS / "api.md": "\n".join([API_INTRODUCTION, *api_sections()]),
        DOCS / "plan.schema.json": plan_schema(),
    }


def api_sections() -> Iterator[str]:
    """Describe the functions, then the classes with their members, then the errors."""
    public = {name: getattr(geobus, name) for name in geobus.__all__}
    errors = {name for name, each in public.items() if inspect.isclass(each) and issubclass(each, Exception)}
    for name in sorted(public, key=lambda name: (name in errors, inspect.isclass(public[name]))):
        each = public[name]
        yield f"## {name}\n"
        if inspect.isfunction(each):
            yield f"```python\n{signature(f'geobus.{name}', each)}\n```\n"
        yield markdown(inspect.getdoc(each) or "")
        fields = (
            {field.name for field in dataclasses.fields(each)} if dataclasses.is_dataclass(each) else set()
        )
        members = vars(each).items() if inspect.isclass(each) and name not in errors else ()
        for member, value in members:
            if not member.startswith("_") and member not in fields:
                title = signature(member, value) if inspect.isfunction(value) else member
                yield f"### `{title}`\n"
                yield markdown(inspect.getdoc(value) or "")


def signature(name: str, function: Callable[..., object]) -> str:
    """Write a call with its defaults. The docstring says what each argument takes."""
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


def markdown(docstring: str) -> str:
    """Turn the Args, Attributes and Raises of a docstring into tables."""
    headings = {"Args:": "Argument", "Attributes:": "Attribute", "Raises:": "Raises"}
    blocks = []
    for block in docstring.split("\n\n"):
        title, _, body = block.partition("\n")
        if title in headings:
            entries = (" ".join(entry.split()).partition(": ") for entry in re.split(r"\n(?=    \S)", body))
            rows = (f"| `{name}` | {meaning} |" for name, _, meaning in entries)
            blocks.append("\n".join([f"| {headings[title]} | Meaning |", "|---|---|", *rows]))
        else:
            blocks.append(" ".join(block.split()))
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
