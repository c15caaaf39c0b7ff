"""Remembers what geobus wrote in a folder, to tell it from what the user wrote or edited."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

MANIFEST = ".geobus-files.json"
# No file can have this name.
_EDITABLE_KEY = "/editable"
# A demo folder of version 0.1.0 lists the digests of its input files here.
_DEMO_DIGESTS = ".geobus-demo"


class Manifest(NamedTuple):
    """The SHA-256 of each file as geobus wrote it, by relative name.

    Attributes:
        outputs: The last plan's files. The next plan removes those that it does not need.
        editable: Files that are the user's to edit, and are never removed.
    """

    outputs: dict[str, str]
    editable: dict[str, str]

    def encode(self) -> bytes:
        """Return the contents of the manifest file."""
        return json.dumps({**self.outputs, _EDITABLE_KEY: self.editable}, indent=0).encode()

    def is_edited(self, folder: Path, name: str) -> bool:
        """Whether a file exists, and geobus did not write it as it is."""
        if not (folder / name).is_file():
            return False
        found = digest((folder / name).read_bytes())
        return found not in (self.outputs.get(name), self.editable.get(name), *_demo_digests(folder))


def read_manifest(folder: Path) -> Manifest:
    """Read a folder's manifest. Where it is missing or damaged, every file counts as the user's."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_bytes()))
        editable = dict(listed.pop(_EDITABLE_KEY, {}))
        return Manifest(_inside(listed), _inside(editable))
    except (OSError, ValueError, TypeError, RecursionError):
        return Manifest({}, {})


def is_edited(path: Path) -> bool:
    """Whether a file exists that geobus did not write, or that was edited since."""
    return read_manifest(path.parent).is_edited(path.parent, path.name)


def edited_files(folder: Path) -> list[str]:
    """Return the relative names of the files that geobus wrote in a folder and that were edited since."""
    manifest = read_manifest(folder)
    edited = []
    for name in (*manifest.outputs, *manifest.editable):
        with suppress(OSError):  # A file that cannot be read is not known to be edited.
            edited += [name] if manifest.is_edited(folder, name) else []
    return edited


def digest(contents: bytes) -> str:
    """Return the SHA-256 of a file's contents."""
    return hashlib.sha256(contents).hexdigest()


def _inside(listed: dict[str, str]) -> dict[str, str]:
    return {
        name: value
        for name, value in listed.items()
        if not Path(name).anchor and ".." not in Path(name).parts
    }


def _demo_digests(folder: Path) -> list[str]:
    path = folder / _DEMO_DIGESTS
    return path.read_text("ascii", "replace").split() if path.is_file() else []
