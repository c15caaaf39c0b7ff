"""Where geobus keeps its bundled data and its caches."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path


def data_path(name: str) -> Path:
    """Return a file of data/, which lies beside the package in a checkout and inside it in a wheel."""
    package = Path(__file__).parents[1]
    installed = package / "_data"
    return (installed if installed.is_dir() else package.parent / "data") / name


def cache_folder(topic: str) -> Path:
    """Return the user's cache folder for one topic. It may not exist yet, and may not be writable."""
    return Path(os.environ.get("GEOBUS_CACHE_DIR") or user_cache_path("geobus", appauthor=False)) / topic


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path that takes the place of a cache file only if the block succeeds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}-{path.name}")
    try:
        yield scratch
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
