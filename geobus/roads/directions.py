"""Puts a leg of a path into the words of a driver's directions."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from geobus.model.plan import Step, Turn
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.roads.links import Links
from geobus.roads.names import name_key
from geobus.roads.rules import Rank, street_name
from geobus.roads.turn_graph import TurnGraph
from geobus.roads.turns import Move

_STRAIGHT_DEG, _SLIGHT_DEG, _SHARP_DEG = 20, 50, 135
# Another road makes a fork if it leaves about as straight as the one taken.
_FORK_DEG = 25
# A stretch this short is part of the junction. Like a ramp, it takes the name of the street beyond.
_JUNCTION_M = 25


@dataclass
class _Line:
    """A step that is still growing."""

    turn: Turn
    street: str
    distance_m: float
    state: int
    exit: int = 0


class DirectionsWriter:
    """Writes directions for paths on one map."""

    def __init__(self, street_map: StreetMap, links: Links, graph: TurnGraph) -> None:
        self._map, self._graph, self._links = street_map, graph, links
        self._link = graph.segment // 2
        way_names = np.array(street_map.for_each_way(street_name), object)
        self.names = way_names[links.way[self._link]]
        self._keys = np.array([name_key(name) for name in way_names], object)[links.way[self._link]]
        self._turns = _turn_words(graph, *self._find_choices())
        segments = np.arange(len(links.is_open))
        leads_off = links.is_open & ~(links.roundabout | links.driveway)[segments // 2]
        exits = np.bincount(links.node_of(segments[leads_off], 0), minlength=len(street_map.node_ids))
        self._exits_at_end = exits[links.node_of(graph.segment, -1)]

    def steps(
        self, leg: int, states: Ints, arcs: Ints, lengths_m: Floats, crossings: Sequence[tuple[int, float]]
    ) -> Iterator[Step]:
        """Describe a leg that drives `lengths_m` of each of its states, joined by `arcs`.

        `crossings` has the railway crossings in order, as (the index in `states`, the share of its length).
        """
        link, names = self._link[states], self.names[states].tolist()
        circling, afloat = self._links.roundabout[link].tolist(), self._links.ferry[link].tolist()
        on_ramp = ~self._links.may_stop[link]
        lines = [_Line("start", names[0], 0, states[0])]
        ahead = deque(crossings)
        line = lines[0]  # The last turn. Railway crossings may have come after it.
        turns: list[Turn | None] = [None, *self._turns[arcs]]
        for place, (turn, length_m) in enumerate(zip(turns, lengths_m.tolist(), strict=True)):
            name = names[place]
            begun: Turn | None = None
            if place == 0 or (afloat[place] and afloat[place - 1]):
                pass
            elif afloat[place] or afloat[place - 1]:
                begun = "ferry" if afloat[place] else "straight"
            elif circling[place - 1]:
                line.exit += int(self._exits_at_end[states[place - 1]]) if circling[place] else 1
                line.street = name
            elif circling[place] or turn:
                begun = "roundabout" if circling[place] else turn
            elif (
                name
                and line is lines[-1]
                and line is not lines[0]
                and (line.distance_m < _JUNCTION_M or (not line.street and on_ramp[place - 1]))
            ):
                line.street = name
            elif name and name != line.street and name_key(name) != name_key(line.street):
                begun = "straight"
            if begun:
                lines.append(line := _Line(begun, name, 0, states[place]))
            lines[-1].distance_m += length_m
            while ahead and ahead[0][0] == place:
                after_m = (1 - ahead.popleft()[1]) * length_m
                lines[-1].distance_m -= after_m
                lines.append(_Line("railway_crossing", name, after_m, states[place]))
        for line in lines:
            yield Step(
                leg=leg,
                turn=line.turn,
                street=line.street or self._ramp_name(line.state),
                distance_m=round(max(line.distance_m, 0), 1),
                exit=line.exit,
            )

    def _ramp_name(self, state: int) -> str:
        """Name a nameless ramp by its sign. Any other road stays nameless."""
        tags = self._map.way_tags[self._links.way[self._link[state]]]
        if not tags["highway"].endswith("_link"):
            return ""
        sign = " / ".join(tags[key] for key in ("destination:ref", "destination") if key in tags)
        return f"the ramp to {sign.replace(';', ' / ')}" if sign else "the ramp"

    def _find_choices(self) -> tuple[Flags, Floats]:
        """Say of each arc whether a driver could go wrong there, and give the rival road's angle."""
        graph, links = self._graph, self._links
        source, angle_deg = graph.source, graph.angle_deg
        taken, came_by = self._link[graph.target], self._link[source]
        arc, rival = graph.arcs_from(source)
        # Driveways and service roads do not tempt a driver who keeps to the street.
        as_good = (links.access[taken[rival]] <= links.access[taken[arc]]) | (
            links.rank[taken[rival]] <= Rank.LOCAL
        )
        real = (rival != arc) & (graph.move[rival] == Move.ONWARD) & as_good
        renamed = self._keys[graph.target] != self._keys[source]
        same_street = (~renamed & (self._keys[source] != "")) | (links.way[taken] == links.way[came_by])
        obvious = same_street[arc] & ~same_street[rival]
        margin_deg = np.where(obvious, -_SLIGHT_DEG, _FORK_DEG)
        tempting = real & (np.abs(angle_deg[rival]) < np.abs(angle_deg[arc]) + margin_deg)
        rival_deg = np.zeros(len(source))
        rival_deg[arc[tempting]] = angle_deg[rival[tempting]]
        turns_off = ~same_street & (np.abs(angle_deg) >= _SLIGHT_DEG)
        turns_off &= renamed | (np.bincount(arc, real, len(source)) > 0)
        return turns_off | (np.bincount(arc, tempting, len(source)) > 0), rival_deg


def _turn_words(graph: TurnGraph, needs_telling: Flags, rival_deg: Floats) -> NDArray[np.object_]:
    """Return the `Turn` to announce at each arc, or None where the street simply goes on."""
    size_deg = np.abs(graph.angle_deg)
    to_right = graph.angle_deg > np.where(size_deg < _STRAIGHT_DEG, rival_deg, 0)
    words = np.array(
        [["slight_left", "slight_right"], ["left", "right"], ["sharp_left", "sharp_right"]], object
    )
    turns: NDArray[np.object_] = words[np.digitize(size_deg, (_SLIGHT_DEG, _SHARP_DEG)), to_right.astype(int)]
    turns[~needs_telling] = None
    turns[graph.move != Move.ONWARD] = "turn_round"
    return turns
