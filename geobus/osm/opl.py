"""Reads an OSM file by having libosmium rewrite it as OPL, its format of one line per element.

Handing each element to Python costs several times more than parsing that text in bulk. It also lets nodes
and ways be read in separate passes, so their order in the file and the signs of their ids do not matter.
"""

import re
from collections.abc import Container, Iterator
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from geobus.model.geometry import Bounds, LatLon
from geobus.osm.elements import Elements, Nodes, Relation, Way, end_to_end
from geobus.osm.opl_text import opl_text
from geobus.osm.street_map import Tags

# Ways are followed this far out of the area, since a cut end would pass for a dead end.
_OVERHANG_M = 5000
_NODE_LINE = re.compile(r"\nn(\S+ )T\S* x(\S+ y\S+)")
_TAGGED_NODE_LINE = re.compile(r"\nn(\S+) T(\S+)")
_WAY_LINE = re.compile(r"\nw(\S+) T(\S*) N(\S+)")
_RELATION_LINE = re.compile(r"\nr(\S+) T(\S+) M(\S+)")
_USED_TYPE = re.compile(r"(?:^|,)type=(?:restriction|multipolygon|boundary|associatedStreet)")
_ESCAPE = re.compile(r"%([0-9a-f]+)%")


def read_elements(path: Path, within: Bounds | None = None) -> Elements:
    """Read a file, keeping only the nodes `within` a box and the ways that have one of them."""
    reach = within and Bounds.around([LatLon(*within[:2]), LatLon(*within[2:])], _OVERHANG_M)
    with opl_text(path) as chunks:
        node_rows, node_tags = [np.empty((0, 3))], dict[int, Tags]()
        for chunk in chunks():
            rows = _node_rows(chunk)
            node_rows.append(rows[_are_in(reach, rows[:, 1:])])
            node_tags.update(_node_tags(chunk, node_rows[-1][:, 0]))
        nodes = Nodes.from_rows(np.concatenate(node_rows))
        inside = _are_in(within, nodes.points)
        core = Nodes(nodes.ids[inside], nodes.points[inside])
        ways, relation_lines = dict[int, Way](), []
        for chunk in chunks():
            ways.update(_ways(chunk, core))
            relation_lines += [line for line in _RELATION_LINE.findall(chunk) if _USED_TYPE.search(line[1])]
    if within is not None:
        for stray in np.setdiff1d(nodes.ids[~inside], end_to_end(list(ways.values()))[0]).tolist():
            node_tags.pop(stray, None)
    return Elements(nodes, node_tags, ways, dict(_relations(relation_lines, ways)))


def _node_rows(chunk: str) -> NDArray[np.float64]:
    numbers = " ".join(map("".join, _NODE_LINE.findall(chunk))).replace("y", "")
    return np.fromstring(numbers, sep=" ").reshape(-1, 3)[:, [0, 2, 1]]


def _are_in(box: Bounds | None, points: NDArray[np.float64]) -> NDArray[np.bool_]:
    if box is None:
        return np.ones(len(points), bool)
    return np.asarray(((points >= box[:2]) & (points <= box[2:])).all(axis=1))


def _node_tags(chunk: str, kept_ids: NDArray[np.float64]) -> Iterator[tuple[int, Tags]]:
    lines = _TAGGED_NODE_LINE.findall(chunk) if len(kept_ids) else []
    for index in np.flatnonzero(np.isin([int(osm_id) for osm_id, _ in lines], kept_ids)):
        yield int(lines[index][0]), _tags(lines[index][1])


def _ways(chunk: str, nodes: Nodes) -> Iterator[tuple[int, Way]]:
    if not (lines := _WAY_LINE.findall(chunk)):
        return
    node_ids = np.fromstring(",".join(line[2] for line in lines).replace("n", ""), np.int64, sep=",")
    starts = np.cumsum([0, *(line[2].count("n") for line in lines)])
    for index in np.flatnonzero(np.logical_or.reduceat(nodes.find(node_ids) >= 0, starts[:-1])).tolist():
        osm_id, tags, _ = lines[index]
        # A copy, so that one kept way does not hold the whole chunk in memory.
        yield int(osm_id), Way(_tags(tags), node_ids[starts[index] : starts[index + 1]].copy())


def _relations(lines: list[tuple[str, str, str]], ways: Container[int]) -> Iterator[tuple[int, Relation]]:
    for osm_id, tags, members in lines:
        split = (member.split("@") for member in members.split(","))
        listed = tuple((_unescape(role), ref[0], int(ref[1:])) for ref, role in split)
        if any(kind == "n" or member in ways for _, kind, member in listed):
            yield int(osm_id), Relation(_tags(tags), listed)


@lru_cache(maxsize=1 << 12)
def _tags(text: str) -> Tags:
    return dict(map(_tag, text.split(","))) if text else {}


@lru_cache(maxsize=1 << 14)
def _tag(text: str) -> tuple[str, str]:
    key, _, value = text.partition("=")
    return _unescape(key), _unescape(value)


def _unescape(text: str) -> str:
    return _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "%" in text else text
