"""Prepares a map for searching, and keeps the result in the user's cache as plain arrays."""

import hashlib
import logging
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geobus.folders import cache_folder, replacing
from geobus.model.errors import InputError
from geobus.model.geometry import LatLon
from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Columns, Floats, rows_of
from geobus.roads.closures import closed_edges
from geobus.roads.contraction import Hierarchy, contract
from geobus.roads.controls import read_controls
from geobus.roads.edges import Edges, edges_of
from geobus.roads.hazards import Hazards, find_hazards
from geobus.roads.hours import first_day
from geobus.roads.links import Links, cut_links
from geobus.roads.local_knowledge import LocalRoad, digest_of, local_speeds, read_local_roads
from geobus.roads.reach import Reach, find_reach
from geobus.roads.restrictions import banned_sequences
from geobus.roads.rules import way_rules
from geobus.roads.speeds import Limits, Speeds, edge_speeds
from geobus.roads.turn_graph import TurnGraph, build_turn_graph
from geobus.roads.turning_places import Approved, forbid_turning
from geobus.roads.turns import possible_turns

_MOST_CACHED = 12
_MOST_IDS_SHOWN = 5
_log = logging.getLogger(__name__)


class Prepared(NamedTuple):
    """All that is worked out once for a map and its settings."""

    links: Links
    graph: TurnGraph
    reach: Reach
    hierarchy: Hierarchy
    limits: Limits
    hazards: Hazards
    warnings: tuple[str, ...]


_PARTS: dict[str, Any] = {"links": Links, "graph": TurnGraph, "reach": Reach, "hierarchy": Hierarchy}
_PARTS |= {"limits": Limits, "hazards": Hazards}


def prepare(approved: Approved, settings: RoadSettings, *, on_left: bool) -> Prepared:
    """Return the prepared map, from the cache if it is there and whole."""
    local_roads = read_local_roads(settings.local_roads)
    path = cache_folder("roads") / f"{_cache_key(approved.street_map, settings, local_roads)}.npz"
    if (prepared := _load(path)) is None:
        _log.info("Preparing the streets for buses.")
        prepared = _build(approved, settings, local_roads, on_left=on_left)
        _save(prepared, path)
    return prepared


def _build(
    approved: Approved, settings: RoadSettings, local_roads: list[LocalRoad], *, on_left: bool
) -> Prepared:
    street_map = approved.street_map
    rules = way_rules(street_map, settings)
    edges = edges_of(street_map, rules["is_road"] | rules["ferry"])
    speeds = edge_speeds(street_map, rules, edges, settings)
    local_kmh, warnings = _local_kmh(street_map, rules, edges, speeds, local_roads, settings.closed_at)
    if not (is_open := local_kmh > 0).any():
        raise InputError(
            "The map has no street that a bus may drive. Check that it is an OpenStreetMap extract of your "
            "area, and check the bus's size and local_roads under [roads]."
        )
    speeds = speeds.capped(local_kmh, settings)
    controls = read_controls(street_map, settings, approved.nodes)
    links = cut_links(
        street_map,
        rules,
        rows_of(edges, is_open),
        rows_of(speeds, is_open),
        cut_at=controls.matter,
        busy_kmh=settings.busy_speed,
    )
    bans, skipped = banned_sequences(street_map, links, settings)
    if skipped:
        shown = ", ".join(map(str, skipped[:_MOST_IDS_SHOWN])) + ", ..." * (len(skipped) > _MOST_IDS_SHOWN)
        warnings.append(
            f"Skipped {len(skipped)} of the map's {len(street_map.restrictions)} turn restrictions as "
            f"malformed or cut off by its edge (OpenStreetMap relation {shown})."
        )
    turns = possible_turns(street_map, links, controls, settings, on_left=on_left)
    turns, unmatched = forbid_turning(street_map, links, turns, settings.no_turn_round_at)
    graph = build_turn_graph(links, turns, bans, settings.time_factor)
    return Prepared(
        links=links,
        graph=graph,
        reach=find_reach(links, graph),
        hierarchy=contract(graph),
        limits=Limits.of(rules, edges, speeds.limit_kmh),
        hazards=find_hazards(street_map, rules, links, controls),
        warnings=(*warnings, *approved.warnings, *unmatched),
    )


def _local_kmh(
    street_map: StreetMap,
    rules: Columns,
    edges: Edges,
    speeds: Speeds,
    local_roads: list[LocalRoad],
    closed_at: Sequence[LatLon],
) -> tuple[Floats, list[str]]:
    """Return the highest speed that the office allows on each edge, which is 0 if no bus may drive it."""
    drivable = (rules["forward"] | rules["backward"])[edges.way]
    edges = rows_of(edges, drivable)
    allowed_kmh, warnings = local_speeds(street_map, edges, speeds.bus_kmh[drivable, 0], local_roads)
    closed, unmatched = closed_edges(street_map, edges, rules["driveway"][edges.way], closed_at)
    kmh = np.zeros(len(drivable))
    kmh[drivable] = np.where(closed, 0, allowed_kmh)
    return kmh, warnings + unmatched


def _cache_key(street_map: StreetMap, settings: RoadSettings, local_roads: list[LocalRoad]) -> str:
    """Hash the map, the settings, the month and this package's code, so that no stale result is ever read."""
    chosen = settings.model_dump_json(exclude={"local_roads", "curb_side", "max_snap"})
    digest = hashlib.sha256(repr((street_map.digest, chosen, digest_of(local_roads), first_day())).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:32]


def _load(path: Path) -> Prepared | None:
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            parts = {
                name: kind(*(stored[f"{name}.{field}"] for field in kind._fields))
                for name, kind in _PARTS.items()
            }
            prepared = Prepared(**parts, warnings=tuple(stored["warnings"].tolist()))
    except Exception:  # noqa: BLE001  NumPy parses an array's header before the checksum is seen.
        return None
    with suppress(OSError):
        path.touch()
    return prepared


def _save(prepared: Prepared, path: Path) -> None:
    """Store a prepared map, and drop those that were used longest ago. A failure costs only time."""
    arrays = {
        f"{name}.{field}": array
        for name in _PARTS
        for field, array in getattr(prepared, name)._asdict().items()
    }
    with suppress(OSError):
        with replacing(path) as scratch:
            np.savez(scratch, warnings=np.array(prepared.warnings, str), **arrays)
        for stale in sorted(path.parent.glob("[!.]*.npz"), key=lambda file: -file.stat().st_mtime)[
            _MOST_CACHED:
        ]:
            stale.unlink()
