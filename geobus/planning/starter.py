"""The files that `geobus init` writes: settings and sample tables that plan as they stand."""

from pathlib import Path

from geobus.folders import data_path, write_files
from geobus.model.errors import InputError
from geobus.model.settings.template import settings_text

SETTINGS_FILE = "settings.toml"
SAMPLE_MAP = "helsinki.osm.pbf"

_SAMPLE_SETTINGS = {
    "students": "students.csv",
    "schools": "schools.csv",
    "osm": SAMPLE_MAP,
    "out": "out",
    "walk_zone": "500m",
}


def write_starter(folder: Path) -> list[Path]:
    """Write the starter files, unless that would replace a file of the user's."""
    files = {folder / SETTINGS_FILE: settings_text(_SAMPLE_SETTINGS).encode()}
    for sample in [*sorted(data_path("samples").glob("*.csv")), data_path(SAMPLE_MAP)]:
        files[folder / sample.name] = sample.read_bytes()
    refuse_to_replace(files, "Name an empty folder: geobus init NEW_FOLDER.")
    write_files(folder, {path.name: contents for path, contents in files.items()})
    return list(files)


def refuse_to_replace(files: dict[Path, bytes], remedy: str) -> None:
    """Raise if any of these files exists with other contents."""
    for path, contents in files.items():
        if path.exists() and not (path.is_file() and path.read_bytes() == contents):
            raise InputError(f"{path} exists already, and is left as it is. {remedy}")
