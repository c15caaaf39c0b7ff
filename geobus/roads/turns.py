"""Every move from one segment to the next that a bus can make, with its delay and its penalty."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap
from geobus.roads.access import Access
from geobus.roads.arrays import Flags, Floats, Ints, rows_of, spread, starts_of, turn_deg
from geobus.roads.controls import EVERY_WAY, UNSTATED, Controls
from geobus.roads.links import Links
from geobus.roads.rules import Rank

# No short cut saves this much, so a bus leaves the public streets only where it has to.
LEAVE_PUBLIC_PENALTY_S = 7200
_ENTER_PRIVATE_PENALTY_S = 120
_TURN_DEG, _HAIRPIN_DEG = 40, 150
_TURNING_PLACE_S = 20
_CORNER_REACH_M = 12
_ONE_JUNCTION_M = 40


class Move(IntEnum):
    """A kind of move. The last two need reversing that nobody has approved."""

    ONWARD = 0
    TURNING_PLACE = 1
    APPROVED = 2
    DEAD_END = 3
    JUNCTION = 4


class Turns(NamedTuple):
    """Moves in order of `source`. `penalty_s` steers the choice of path, but takes no time."""

    source: Ints
    target: Ints
    move: Ints
    angle_deg: Floats
    delay_s: Floats
    penalty_s: Floats


class _Pairs(NamedTuple):
    """Each open segment with each segment, open or not, that starts at the node where it ends."""

    source: Ints
    target: Ints
    node: Ints
    turns_back: Flags

    def roads_met(self, chosen: Flags) -> Ints:
        """Count, for each pair, the chosen other roads that meet its source there."""
        return np.bincount(self.source, chosen & ~self.turns_back).astype(np.int64)[self.source]


def possible_turns(
    street_map: StreetMap, links: Links, controls: Controls, settings: RoadSettings, *, on_left: bool
) -> Turns:
    """List the moves that the streets allow, before turn restrictions."""
    pairs = _pair_segments(links)
    move, can_turn_round = _turning_round(street_map, links, controls, pairs)
    segments = np.arange(len(links.is_open))
    leaving_deg = links.heading_at(segments, links.along_m[links.point_of(segments, 0)], _CORNER_REACH_M)
    angle_deg = turn_deg(leaving_deg[pairs.source ^ 1] + 180, leaving_deg[pairs.target])
    at_junction = pairs.roads_met(links.is_open[pairs.target] | links.is_open[pairs.target ^ 1]) >= 2

    circling = links.roundabout[pairs.source // 2]
    turning = at_junction & (np.abs(angle_deg) > _TURN_DEG) & ~circling
    turn_s = np.where((angle_deg > 0) == on_left, settings.cross_turn_s, settings.turn_s)
    delay_s = np.where(turning, turn_s, 0.0) + _control_delay_s(links, controls, pairs, at_junction)
    delay_s += settings.ferry_wait_s * (links.ferry[pairs.target // 2] & ~links.ferry[pairs.source // 2])
    delay_s = np.select(
        (move == Move.ONWARD, move == Move.TURNING_PLACE), (delay_s, _TURNING_PLACE_S), settings.reverse_s
    )

    # Swinging round the nose of a traffic island is a U-turn in all but name.
    hairpin = turning & (np.abs(angle_deg) > _HAIRPIN_DEG) & (move == Move.ONWARD)
    on_busy_road = (move == Move.JUNCTION) & links.busy[pairs.source // 2]
    penalty_s = settings.reverse_detour_s * ((move >= Move.DEAD_END) + 0.5 * on_busy_road + 0.5 * hairpin)
    penalty_s = penalty_s + _access_penalty_s(links, controls, pairs)

    passable = controls.access[pairs.node] != Access.CLOSED
    allowed = links.is_open[pairs.target] & np.where(pairs.turns_back, can_turn_round, passable)
    return rows_of(Turns(pairs.source, pairs.target, move, angle_deg, delay_s, penalty_s), allowed)


def _pair_segments(links: Links) -> _Pairs:
    segments = np.arange(len(links.is_open))
    first_node = links.node_of(segments, 0)
    leaving = np.bincount(first_node)
    arriving = np.flatnonzero(links.is_open)
    end_node = links.node_of(arriving, -1)
    owner, place = spread(starts_of(leaving)[end_node], leaving[end_node])
    source, target = arriving[owner], np.argsort(first_node, kind="stable")[place]
    # Compared by nodes, since two ways may be drawn on top of each other.
    return _Pairs(source, target, end_node[owner], links.node_of(source, -2) == links.node_of(target, 1))


def _turning_round(
    street_map: StreetMap, links: Links, controls: Controls, pairs: _Pairs
) -> tuple[Ints, Flags]:
    """Return each pair's kind of move, and whether a bus may turn round where its source ends."""
    link, other = pairs.source // 2, pairs.target // 2
    blocked = controls.access[pairs.node] > links.access[link]
    # A bus can neither back onto a ferry nor turn on one, so a pier is a dead end.
    other_access = np.where(links.ferry[other], Access.CLOSED, links.access[other])
    as_open = other_access <= links.access[link]
    two_way = links.is_open[pairs.target] & links.is_open[pairs.target ^ 1]
    # The mouth of a driveway is no junction: a bus cannot back into it.
    junction = pairs.roads_met(as_open | (other_access <= Access.DESTINATION)) >= 2
    junction &= controls.access[pairs.node] != Access.CLOSED
    way_ends = np.zeros(len(controls.access), bool)
    way_ends[street_map.way_nodes[street_map.way_starts[:-1]]] = True
    way_ends[street_map.way_nodes[street_map.way_starts[1:] - 1]] = True
    way_ends |= np.bincount(street_map.way_nodes, minlength=len(way_ends)) > 1
    at_barrier = np.zeros(len(way_ends), bool)
    at_barrier[[node for node, tags in street_map.node_tags.items() if "barrier" in tags]] = True
    dead_end = (blocked | (pairs.roads_met(as_open & two_way) == 0)) & (way_ends | at_barrier)[pairs.node]
    turning_place, approved = controls.turning_place[pairs.node], controls.approved[pairs.node]
    move = np.select(
        (~pairs.turns_back, turning_place, approved, junction),
        (Move.ONWARD, Move.TURNING_PLACE, Move.APPROVED, Move.JUNCTION),
        Move.DEAD_END,
    )
    on_street = (links.rank[link] != Rank.MOTORWAY) & ~links.ferry[link]
    return move, (turning_place | approved | junction | dead_end) & on_street


def _control_delay_s(links: Links, controls: Controls, pairs: _Pairs, at_junction: Flags) -> Floats:
    link, other = pairs.source // 2, pairs.target // 2
    # A stop sign on a junction stops the lesser road. One beside a junction stops those who drive towards it.
    on_lesser_road = pairs.roads_met(links.rank[other] > links.rank[link]) == 0
    stopped = np.where(at_junction, on_lesser_road, links.length_m[other] <= links.length_m[link])
    facing = controls.facing[pairs.node]
    faces_bus = (facing == EVERY_WAY) | (facing == pairs.source % 2) | ((facing == UNSTATED) & stopped)
    # A wide junction has a signal on each carriageway, and a bus waits at only one.
    behind = links.node_of(pairs.source, 0)
    just_waited = (links.length_m[link] < _ONE_JUNCTION_M) & (
        controls.delay_s[behind] == controls.delay_s[pairs.node]
    )
    just_waited &= (controls.facing[behind] == EVERY_WAY) | (controls.facing[behind] == pairs.source % 2)
    return np.where(faces_bus & ~just_waited, controls.delay_s[pairs.node], 0.0)


def _access_penalty_s(links: Links, controls: Controls, pairs: _Pairs) -> Floats:
    before, barrier = links.access[pairs.source // 2], controls.access[pairs.node]
    # A plain gate across a through road is a snow or flood gate, and stands open.
    stands_open = (barrier == Access.DESTINATION) & (links.rank[pairs.source // 2] < Rank.LOCAL)
    after = np.maximum(links.access[pairs.target // 2], np.where(pairs.turns_back | stands_open, 0, barrier))
    entry_s = np.where(before == Access.PUBLIC, LEAVE_PUBLIC_PENALTY_S, _ENTER_PRIVATE_PENALTY_S)
    return np.where(after > before, entry_s, 0.0)
