"""Puts a leg of a path into the words of a driver's directions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geobus.model.plan import Step, Turn
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Floats
from geobus.roads.links import Links
from geobus.roads.rules import Access, Rank, street_name
from geobus.roads.turn_graph import TurnGraph
from geobus.roads.turns import Move

_STRAIGHT_DEG, _SLIGHT_DEG, _SHARP_DEG = 20, 50, 135
# Another road makes a fork if it leaves about as straight as the one taken.
_FORK_DEG = 25
# A stretch this short between two turns is part of one junction.
_JUNCTION_M = 25


@dataclass
class _Line:
    """A step that is still growing."""

    turn: Turn
    street: str
    distance_m: float
    exit: int = 0


class _Choices(NamedTuple):
    """For each arc: whether a driver could go wrong there, and to which side its nearest rival leaves."""

    needs_telling: Flags
    rival_deg: Floats


class Narrator:
    """Writes directions for paths on one map."""

    def __init__(self, street_map: StreetMap, links: Links, graph: TurnGraph) -> None:
        self._graph, self._links = graph, links
        self._link = graph.segment // 2
        way_names = np.array([street_name(tags) for tags in street_map.way_tags], object)
        self.names = way_names[links.way[self._link]]
        self._choices = self._find_choices()
        segments = np.arange(len(links.is_open))
        leads_off = links.is_open & ~(links.roundabout | links.yard)[segments // 2]
        exits = np.bincount(links.node_of(segments[leads_off], 0), minlength=len(street_map.node_ids))
        self._exits_at_end = exits[links.node_of(graph.segment, -1)]

    def steps(
        self, leg: int, states: Sequence[int], arcs: Sequence[int], lengths_m: Sequence[float]
    ) -> Iterator[Step]:
        """Describe a leg that drives `lengths_m` of each of its states, joined by `arcs`."""
        lines = [_Line("start", self.names[states[0]], lengths_m[0])]
        circling = self._links.roundabout[self._link[states]].tolist()
        for place, arc in enumerate(arcs, start=1):
            name = self.names[states[place]]
            if circling[place - 1]:
                lines[-1].exit += int(self._exits_at_end[states[place - 1]]) if circling[place] else 1
                lines[-1].street = name
            elif circling[place]:
                lines.append(_Line("roundabout", name, 0))
            elif turn := self._turn(arc, name, lines[-1].street):
                lines.append(_Line(turn, name, 0))
            elif not lines[-1].street and lines[-1].distance_m < _JUNCTION_M:
                lines[-1].street = name
            lines[-1].distance_m += lengths_m[place]
        for line in lines:
            yield Step(
                leg=leg,
                turn=line.turn,
                street=line.street,
                distance_m=round(line.distance_m, 1),
                exit=line.exit,
            )

    def _turn(self, arc: int, name: str, current_name: str) -> Turn | None:
        """Return what to tell the driver at an arc, or None if the street simply goes on."""
        if self._graph.move[arc] != Move.ONWARD:
            return "turn_round"
        if not self._choices.needs_telling[arc]:
            return "straight" if name and name != current_name else None
        angle_deg = self._graph.angle_deg[arc]
        if abs(angle_deg) < _STRAIGHT_DEG:
            return "slight_right" if angle_deg > self._choices.rival_deg[arc] else "slight_left"
        if abs(angle_deg) < _SLIGHT_DEG:
            return "slight_right" if angle_deg > 0 else "slight_left"
        if abs(angle_deg) > _SHARP_DEG:
            return "sharp_right" if angle_deg > 0 else "sharp_left"
        return "right" if angle_deg > 0 else "left"

    def _find_choices(self) -> _Choices:
        graph, links = self._graph, self._links
        source, angle_deg = graph.source, graph.angle_deg
        taken, came_by = self._link[graph.target], self._link[source]
        arc, rival = graph.arcs_from(source)
        # Driveways and service roads do not tempt a driver who keeps to the street.
        as_good = (links.access[taken[rival]] <= links.access[taken[arc]]) | (
            links.rank[taken[rival]] <= Rank.LOCAL
        )
        real = (rival != arc) & (graph.move[rival] == Move.ONWARD) & as_good
        same_street = (self.names[graph.target] == self.names[source]) & (self.names[source] != "")
        same_street |= links.way[taken] == links.way[came_by]
        obvious = same_street[arc] & ~same_street[rival]
        margin_deg = np.where(obvious, -_SLIGHT_DEG, _FORK_DEG)
        tempting = real & (np.abs(angle_deg[rival]) < np.abs(angle_deg[arc]) + margin_deg)
        rival_deg = np.zeros(len(source))
        rival_deg[arc[tempting]] = angle_deg[rival[tempting]]
        turns_off = ~same_street & (np.abs(angle_deg) >= _SLIGHT_DEG)
        turns_off &= (self.names[graph.target] != self.names[source]) | (
            np.bincount(arc, real, len(source)) > 0
        )
        return _Choices(turns_off | (np.bincount(arc, tempting, len(source)) > 0), rival_deg)
