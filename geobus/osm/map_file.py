"""Opens an OSM file for libosmium, and refuses one that is not a map or unpacks to far too much."""

import bz2
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BufferedReader
from pathlib import Path

import osmium

from geobus.model.errors import InputError

_REMEDY = "Give an OpenStreetMap extract: .osm.pbf, .osm, .osm.gz or .osm.bz2"
# Several times what real maps come to.
_MAX_UNPACKING = 100
_ALWAYS_ALLOWED_BYTES = 20_000_000
# Only this much of a file is tried, so that a state's XML is not unpacked twice.
_TRIED_BYTES = 20_000_000
_PBF_MAX_HEADER_BYTES = 65_536
_PBF_BLOCK_SIZE_FIELD, _PBF_UNPACKED_SIZE_FIELD = 3, 2


@contextmanager
def reading(path: Path) -> Iterator[osmium.io.File]:
    """Yield the file as libosmium wants it, and turn its complaints into one clear message."""
    with path.open("rb") as file:
        file_format = _format_of(path, file.read(64))
        file.seek(0)
        _check_unpacked_size(path, file, file_format)
    try:
        yield osmium.io.File(path.absolute(), file_format)
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        raise InputError(
            f"The map {path} is damaged, cut short or not OpenStreetMap data ({error}). {_REMEDY}."
        ) from error


def _format_of(path: Path, head: bytes) -> str:
    """Go by the first bytes, since downloads are often misnamed (Overpass calls its export `map`)."""
    if not head:
        raise InputError(f"The map {path} is empty. {_REMEDY}.")
    if b"OSMHeader" in head:
        return "pbf"
    for mark, name in ((b"\x1f\x8b", "osm.gz"), (b"BZh", "osm.bz2"), (b"<", "osm")):
        if head.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(mark):
            return name
    if head.startswith(b"PK\x03\x04"):
        raise InputError(f"The map {path} is a zip archive. Unpack it. {_REMEDY}.")
    raise InputError(f"The map {path} is not OpenStreetMap data. {_REMEDY}.")


def _check_unpacked_size(path: Path, file: BufferedReader, file_format: str) -> None:
    unpacked_bytes = 0
    # Damage is left for libosmium to describe.
    with suppress(OSError, EOFError, zlib.error, LookupError):
        for size in _unpacked_sizes(file, file_format):
            unpacked_bytes += size
            if unpacked_bytes > _ALWAYS_ALLOWED_BYTES + _MAX_UNPACKING * file.tell():
                raise InputError(
                    f"The map {path} unpacks to over {_MAX_UNPACKING} times its size, which is the limit. "
                    "No real map does. Download it again."
                )
            if file.tell() > _TRIED_BYTES:
                return


def _unpacked_sizes(file: BufferedReader, file_format: str) -> Iterator[int]:
    """Read on through a file, and yield the bytes that each piece unpacks to."""
    if file_format == "pbf":
        while 0 < (header_bytes := int.from_bytes(file.read(4))) <= _PBF_MAX_HEADER_BYTES:
            block_bytes = _numbers(file.read(header_bytes))[_PBF_BLOCK_SIZE_FIELD]
            yield _numbers(file.read(min(block_bytes, _TRIED_BYTES))).get(_PBF_UNPACKED_SIZE_FIELD, 0)
    elif file_format != "osm":
        with gzip.open(file) if file_format == "osm.gz" else bz2.open(file) as stream:
            while piece := stream.read(1 << 20):
                yield len(piece)


def _numbers(message: bytes) -> dict[int, int]:
    """Return a Protocol Buffers message's integers, and the lengths of its other values, by field."""
    fields, position = {}, 0

    def read_integer() -> int:
        nonlocal position
        value = 0
        for shift in range(0, 35, 7):
            byte, position = message[position], position + 1
            value |= (byte & 0x7F) << shift
            if byte < 0x80:
                break
        return value

    while position < len(message):
        field, wire_type = divmod(read_integer(), 8)
        fields[field] = read_integer()
        position += fields[field] if wire_type else 0
    return fields
