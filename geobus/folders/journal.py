"""An append-only file of JSON lines that survives a killed run."""

import json
import os
from pathlib import Path
from typing import Any

from geobus.folders.lock import explain_write_errors


def append_entry(path: Path, entry: dict[str, Any]) -> None:
    """Add an entry, and return once it is on the disk."""
    with explain_write_errors(path.parent), path.open("ab") as file:
        # The newline comes first, so that an entry never joins one that was cut short.
        file.write(b"\n" + json.dumps(entry).encode())
        file.flush()
        os.fsync(file.fileno())


def read_entries(path: Path) -> list[dict[str, Any]]:
    """Return the whole entries. One that was cut short was never confirmed."""
    entries = []
    for line in path.read_bytes().splitlines() if path.is_file() else ():
        try:
            entries.append(json.loads(line))
        except ValueError:
            continue
    return [entry for entry in entries if isinstance(entry, dict)]
