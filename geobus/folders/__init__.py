"""Where geobus keeps its data and caches, and the one writer of the user's files."""

from geobus.folders.lock import hold_folder
from geobus.folders.manifest import edited_files, is_edited
from geobus.folders.places import cache_folder, data_path, replacing
from geobus.folders.writer import Merged, write_file, write_files

__all__ = [
    "Merged",
    "cache_folder",
    "data_path",
    "edited_files",
    "hold_folder",
    "is_edited",
    "replacing",
    "write_file",
    "write_files",
]
