"""The small map on a family's notice: one home, and the walks to its stops."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from geobus.model.geometry import LatLon
from geobus.outputs.index import StoredRide
from geobus.outputs.labels import Room, Stretch, label_streets
from geobus.outputs.lines import Indices, Points, decode_lines
from geobus.outputs.sketch import Backdrop, Frame, Place, Sketch, Streets, path_data, place_in
from geobus.outputs.wording import Units

_MARGIN = 32
_MOST_PX_PER_M = 1.2
_MOST_NAMED = 6
_BESIDE_WALK_M = 15
_NO_WALK = -1


class Walks(NamedTuple):
    """What one map shows: the rides from a home. `letters` marks each stop, and `size` is in pixels."""

    home: LatLon
    rides: Sequence[StoredRide]
    letters: Mapping[str, str]
    size: tuple[int, int]


def sketch_walks(backdrop: Backdrop, maps: Sequence[Walks], units: Units) -> list[Sketch]:
    """Lay out many maps at once.

    A walk with no stored path is not drawn, since a straight line might show an unsafe way.
    """
    if not maps:
        return []
    marks = [_marks(each) for each in maps]
    points, map_of, walk_of = _points(maps, marks)
    points_m, starts = backdrop.flatten_m(points), np.flatnonzero(np.diff(map_of, prepend=-1))
    extents_m = np.hstack([np.minimum.reduceat(points_m, starts), np.maximum.reduceat(points_m, starts)])
    frames = [_frame(extent_m, *each.size) for extent_m, each in zip(extents_m.tolist(), maps, strict=True)]
    rooms = [Room(frame.width, frame.height) for frame in frames]
    walked, marked_m = walk_of != _NO_WALK, iter(points_m[walk_of == _NO_WALK].tolist())
    pins = [
        frame.pins([Place("stop" if text else "home", text, next(marked_m)) for text in own], room)
        for frame, own, room in zip(frames, marks, rooms, strict=True)
    ]
    pixels = place_in(frames, map_of, points_m)
    lines = path_data(pixels[walked], walk_of[walked], map_of[walked], len(maps))
    streets = backdrop.draw(frames, backdrop.streets_in(frames))
    labels = label_streets(streets.named, _nearest(streets, frames, pixels, map_of), rooms)
    return [
        Sketch(
            width=frame.width,
            height=frame.height,
            streets=streets.paths[place],
            lines={"walk": lines[place]},
            pins=pins[place],
            labels=labels[place],
            scale=frame.scale(units, frame.width / 4),
        )
        for place, frame in enumerate(frames)
    ]


def _marks(walks: Walks) -> dict[str, tuple[float, float]]:
    """Return each stop's point by its letter, and then the home's, which has none."""
    return {walks.letters[ride.stop.id]: (ride.stop.lat, ride.stop.lon) for ride in walks.rides} | {
        "": walks.home
    }


def _points(
    maps: Sequence[Walks], marks: Sequence[Mapping[str, tuple[float, float]]]
) -> tuple[Points, Indices, Indices]:
    """Return all that the maps show, map by map: each point, its map, and its walk if it is not a mark."""
    owners = [
        (place, line)
        for place, each in enumerate(maps)
        for line in dict.fromkeys(ride.home.walk_line for ride in each.rides)
        if line
    ]
    lines = decode_lines([line for _, line in owners])
    map_of_walk = np.array([place for place, _ in owners], np.int64)
    homes = np.array([each.home for each in maps])[map_of_walk]
    walk_of = np.repeat(np.arange(len(owners)), np.diff(lines.starts) + 1)
    marked = [point for own in marks for point in own.values()]
    points = np.vstack([marked, np.insert(lines.points, lines.starts[:-1], homes, axis=0)])
    map_of = np.append(np.repeat(np.arange(len(maps)), list(map(len, marks))), map_of_walk[walk_of])
    order = np.argsort(map_of, kind="stable")
    return points[order], map_of[order], np.append(np.full(len(marked), _NO_WALK), walk_of)[order]


def _frame(extent_m: Sequence[float], width: int, height: int) -> Frame:
    least_span_m = (min(width, height) - 2 * _MARGIN) / _MOST_PX_PER_M
    return Frame(extent_m, width, (height, height), margin=_MARGIN, least_span_m=least_span_m)


def _nearest(
    streets: Streets, frames: Sequence[Frame], pixels: Points, map_of: Indices
) -> list[list[Stretch]]:
    """Return each map's streets to name: first those of the walk and the stops, then the nearest others."""
    nearest: list[list[Stretch]] = [[] for _ in frames]
    if not streets.names:
        return nearest
    named, frame_of, lengths = streets.named, streets.frame_of, streets.named.lengths()
    lines = shapely.linestrings(
        named.points, indices=np.repeat(np.arange(len(lengths)), np.diff(named.starts))
    )
    gaps = shapely.distance(lines, shapely.multipoints(pixels, indices=map_of)[frame_of])
    gaps_m = np.maximum(gaps / np.array([frame.px_per_m for frame in frames])[frame_of] - _BESIDE_WALK_M, 0)
    order = np.lexsort((-lengths, gaps_m, frame_of))
    for line in order[np.arange(len(order)) - np.searchsorted(frame_of, frame_of) < _MOST_NAMED].tolist():
        stretch = Stretch(streets.names[line], line, 0, lengths.item(line), travelled=not gaps_m.item(line))
        nearest[frame_of.item(line)].append(stretch)
    return nearest
