"""A trip's map for paper: its path, stops and hazards, and the streets around it."""

import numpy as np
import shapely

from geobus.model.plan import PlanTrip
from geobus.outputs.index import schools_of
from geobus.outputs.labels import Room, Stretch, label_streets
from geobus.outputs.lines import Indices, Points, lengths_along
from geobus.outputs.render_context import RenderContext
from geobus.outputs.sketch import Backdrop, Frame, Place, Sketch, line_data

_WIDTH = 720
_HEIGHTS = (260, 400)
_MARGIN = 34
_LEAST_SPAN_M = 500
_ARROW_GAP = 64
# Beyond so many streets a page is a grey blur, so the small ones are drawn only beside the path.
_MOST_STREETS = 700
_BESIDE_PATH = 12
_MOST_NAMED = 45
_HAZARD_MARKS = {"railway_crossing": "RAIL", "ferry": "Ferry"}
# A crossing that is driven over twice gets one mark.
_SAME_HAZARD_M = 40


def sketch_trip(plan: RenderContext, trip: PlanTrip) -> Sketch:
    """Lay out one trip, framed on the part with students on board."""
    backdrop, path = plan.backdrop, plan.paths[trip.id]
    loaded_m, deadhead_m, whole_m = map(backdrop.flatten_m, (path.loaded, path.deadhead, path.points))
    extent_m = [*loaded_m.min(axis=0).tolist(), *loaded_m.max(axis=0).tolist()]
    frame = Frame(extent_m, _WIDTH, _HEIGHTS, margin=_MARGIN, least_span_m=_LEAST_SPAN_M)
    room = Room(frame.width, frame.height)
    pins = frame.pins([*_places(plan, trip), *_hazards(trip, whole_m)], room)
    streets = backdrop.draw([frame], [_streets_shown(backdrop, frame, loaded_m)])
    lines = streets.named.plus(frame.place(whole_m))
    lengths = lines.lengths()
    longest = np.argsort(-lengths[:-1], kind="stable")[:_MOST_NAMED].tolist()
    passed = [Stretch(streets.names[line], line, 0, lengths.item(line), travelled=False) for line in longest]
    driven = _driven(trip, len(lengths) - 1, lengths.item(-1))
    return Sketch(
        width=frame.width,
        height=frame.height,
        streets=streets.paths[0],
        lines={"deadhead": line_data(frame.place(deadhead_m)), "loaded": line_data(frame.place(loaded_m))},
        arrows=_arrows(frame.place(loaded_m)),
        pins=pins,
        labels=label_streets(lines, [driven + passed], [room])[0],
        scale=frame.scale(plan.units, _WIDTH / 6),
    )


def _places(plan: RenderContext, trip: PlanTrip) -> list[Place]:
    flatten_m, names = plan.backdrop.flatten_m, schools_of(trip)
    marks = ["School"] if len(names) == 1 else [f"School {place}" for place in range(1, len(names) + 1)]
    schools = zip(marks, map(plan.schools.get, names), strict=True)
    stops = [plan.stops[visit.stop] for visit in trip.stops]
    return [
        *(Place("school", mark, flatten_m((at.lat, at.lon)), 8 * len(mark)) for mark, at in schools if at),
        *(Place("stop", str(number), flatten_m((at.lat, at.lon))) for number, at in enumerate(stops, 1)),
        *(Place("turnaround", "!", flatten_m((at.lat, at.lon))) for at in dict.fromkeys(trip.turnarounds)),
    ]


def _hazards(trip: PlanTrip, path_m: Points) -> list[Place]:
    """Find the railway crossings and ferries of the directions, by how far along the path they are."""
    along_m, places = lengths_along(path_m), list[Place]()
    starts_m = np.cumsum([0, *(step.distance_m for step in trip.steps)])
    for step, share in zip(trip.steps, starts_m / (starts_m[-1] or 1), strict=False):
        if step.turn in _HAZARD_MARKS:
            point_m = np.array([np.interp(share * along_m[-1], along_m, axis) for axis in path_m.T])
            alike = (place.point_m for place in places if place.kind == step.turn)
            if all(np.hypot(*(point_m - other_m)) > _SAME_HAZARD_M for other_m in alike):
                places.append(Place(step.turn, _HAZARD_MARKS[step.turn], point_m, 34))
    return places


def _streets_shown(backdrop: Backdrop, frame: Frame, path_m: Points) -> Indices:
    (found,) = backdrop.streets_in([frame])
    if len(found) <= _MOST_STREETS:
        return found
    ranks = backdrop.ranks[found]
    is_big = np.cumsum(np.bincount(ranks))[ranks] <= _MOST_STREETS
    reach_m = _BESIDE_PATH / frame.px_per_m
    spots = shapely.get_coordinates(shapely.segmentize(shapely.linestrings(path_m), reach_m))
    spots = np.unique(np.rint(spots / reach_m), axis=0) * reach_m
    beside = backdrop.tree.query(shapely.box(*(spots - reach_m).T, *(spots + reach_m).T))[1]
    return np.union1d(found[is_big], beside)


def _driven(trip: PlanTrip, line: int, length: float) -> list[Stretch]:
    """Return the stretches of the path that the directions name, the longest first."""
    px_per_m = length / (sum(step.distance_m for step in trip.steps) or 1)
    stretches: list[Stretch] = []
    start = 0.0
    for step in trip.steps:
        end = start + step.distance_m * px_per_m
        goes_on = stretches and stretches[-1].name == step.street and step.turn != "turn_round"
        stretches.append(
            Stretch(step.street, line, stretches.pop().start if goes_on else start, end, travelled=True)
        )
        start = end
    return sorted((each for each in stretches if each.name), key=lambda each: each.start - each.end)


def _arrows(path: Points) -> list[list[int]]:
    along = lengths_along(path)
    spots = np.arange(_ARROW_GAP / 2, along[-1], _ARROW_GAP)
    x, y, next_x, next_y = (np.interp(spots + ahead, along, axis) for ahead in (0, 3) for axis in path.T)
    arrows = np.column_stack([x, y, np.degrees(np.arctan2(next_y - y, next_x - x))])
    # Where a street is driven both ways, two arrows could land on each other.
    is_clear = ~np.tril(np.hypot(x - x[:, None], y - y[:, None]) < _ARROW_GAP / 3, -1).any(axis=1)
    return list(np.rint(arrows[is_clear]).astype(int).tolist())
