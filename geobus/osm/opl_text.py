"""Turns an OSM file into OPL, libosmium's format of one line for each element."""

import ctypes
import logging
import re
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from itertools import islice
from pathlib import Path

import osmium

from geobus.folders import cache_folder
from geobus.osm.map_file import reading

_CHUNK_BYTES = 1 << 22
_CHUNK_LINES = 50_000
_ABANDONED_AFTER_S = 86_400
_WRITE_FAILURE = re.compile(r"(Write|Close|Fsync) failed|Can not write")
_NEEDS_ESCAPE = re.compile(r"[\s,=@%]")
_log = logging.getLogger(__name__)


@contextmanager
def opl_text(path: Path) -> Iterator[Callable[[], Iterator[str]]]:
    """Yield a function that goes through the text in chunks: whole lines, each after a newline."""
    # A state's text runs to gigabytes, and the system's temporary folder is often held in memory.
    scratch = cache_folder("maps") / f"{uuid.uuid4().hex}.opl"
    with reading(path) as source:
        try:
            yield partial(_chunks_of_file, scratch) if _convert(source, scratch) else partial(_chunks, source)
        finally:
            with suppress(OSError):
                scratch.unlink()


def _convert(source: osmium.io.File, scratch: Path) -> bool:
    """Have libosmium write the text. Return False if the cache cannot take it."""
    try:
        scratch.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(scratch.parent)
        scratch.touch()
        _write(source, scratch)
    except OSError as error:
        with suppress(OSError):
            scratch.unlink()
        _log.warning(
            "The cache folder %s is full or cannot be written (%s), so the map is read more slowly. "
            "Make room, or set GEOBUS_CACHE_DIR to another folder.",
            scratch.parent.parent,
            error.strerror or error,
        )
        return False
    return True


def _write(source: osmium.io.File, scratch: Path) -> None:
    with osmium.io.Reader(source) as reader:
        writer = osmium.SimpleWriter(osmium.io.File(scratch, "opl,add_metadata=false"), overwrite=True)
        try:
            try:
                osmium.apply(reader, writer)
            finally:
                writer.close()
        except RuntimeError as error:
            if not _WRITE_FAILURE.match(str(error)):
                raise
            # Freeing a writer that has failed aborts the process, so it is never freed.
            ctypes.pythonapi.Py_IncRef(ctypes.py_object(writer))
            raise OSError(str(error.__context__ or error)) from None


def _remove_abandoned(folder: Path) -> None:
    for left in folder.glob("*.opl"):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > _ABANDONED_AFTER_S:
                left.unlink()


def _chunks_of_file(opl: Path) -> Iterator[str]:
    with opl.open(encoding="utf-8", errors="replace") as file:
        while text := file.read(_CHUNK_BYTES):
            yield f"\n{text}{file.readline()}"


def _chunks(source: osmium.io.File) -> Iterator[str]:
    """Make the same text element by element, which needs no disk."""
    lines = map(_line, osmium.FileProcessor(source))
    while chunk := "".join(islice(lines, _CHUNK_LINES)):
        yield chunk


def _line(item: object) -> str:
    if not isinstance(item, osmium.osm.OSMObject):
        return ""
    tags = ",".join(f"{_escape(tag.k)}={_escape(tag.v)}" for tag in item.tags) if item.tags else ""
    if isinstance(item, osmium.osm.Node):
        place = f"x{item.lon:.7f} y{item.lat:.7f}" if item.location.valid() else "x y"
        return f"\nn{item.id} T{tags} {place}"
    if isinstance(item, osmium.osm.Way):
        return f"\nw{item.id} T{tags} N" + ",".join(f"n{node.ref}" for node in item.nodes)
    if isinstance(item, osmium.osm.Relation):
        return f"\nr{item.id} T{tags} M" + ",".join(
            f"{m.type}{m.ref}@{_escape(m.role)}" for m in item.members
        )
    return ""


def _escape(text: str) -> str:
    return _NEEDS_ESCAPE.sub(lambda found: f"%{ord(found[0]):x}%", text)
