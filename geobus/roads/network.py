"""The road network, as the other stages use it."""

import copy
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from geobus.model.errors import NoPlanError
from geobus.model.geometry import Bounds, LatLon
from geobus.model.positions import UNREACHABLE_S, Approach, Drive, RoadPosition, SnapFailure, SnapRequest
from geobus.model.settings.roads import RoadSettings
from geobus.osm.street_map import StreetMap
from geobus.roads.arrays import Flags, Floats, Ints
from geobus.roads.drives import DriveBuilder
from geobus.roads.driving_side import drives_on_left
from geobus.roads.prepared import prepare
from geobus.roads.router import Positions, Router
from geobus.roads.school_positions import snap_school
from geobus.roads.sites import CandidateSites, candidate_sites
from geobus.roads.snapping import Snapper, StoredPosition
from geobus.roads.street_index import StreetIndex
from geobus.roads.turn_graph import cost_s_of, time_s_of
from geobus.roads.turning_places import approve_turning

if TYPE_CHECKING:
    import networkx as nx


class RoadNetwork:
    """Where a bus may stop on one map, and how it drives between positions.

    Attributes:
        settings: The settings that it was made with.
        threads: How many threads its searches use. None stands for every core.
        drives_on_left: Whether traffic keeps to the left.
        warnings: Skipped turn restrictions, and entries of the office's that match no road.
    """

    def __init__(self, street_map: StreetMap, settings: RoadSettings, threads: int | None) -> None:
        self.settings, self.threads = settings, threads
        self.drives_on_left = drives_on_left(street_map, settings)
        approved = approve_turning(street_map, settings)
        self._map, self._mapped = approved.street_map, approved.mapped
        prepared = prepare(approved, settings, on_left=self.drives_on_left)
        self._links, self._graph, self._reach, hierarchy, self._limits, self._hazards, self.warnings = (
            prepared
        )
        self._router = Router(self._graph, hierarchy, threads)
        usable = np.repeat(self._links.may_stop, 2) & self._reach.main
        self._snapper = Snapper(
            StreetIndex(self._map, self._links, self._reach), usable, settings, self.drives_on_left
        )

    def serving(self, positions: Iterable[RoadPosition | SnapFailure]) -> "RoadNetwork":
        """Return the network with its positions kept to those parts of the map that hold these ones."""
        states = [
            approach.segment
            for position in positions
            if isinstance(position, RoadPosition)
            for approach in position.approaches
        ]
        narrowed = copy.copy(self)
        if states:
            narrowed._snapper = self._snapper.within(self._reach.part[self._graph.segment[states]])
        return narrowed

    def snap(self, requests: Sequence[SnapRequest]) -> list[RoadPosition | SnapFailure]:
        """Find each request's position. A school has one approach, and a stop or a depot one or two."""
        others = iter(self._snapper.snap([request for request in requests if request.purpose != "school"]))
        return [
            self._snap_school(request) if request.purpose == "school" else next(others)
            for request in requests
        ]

    def restore(self, point: LatLon, osm_way: int, headings_deg: Sequence[int]) -> RoadPosition | SnapFailure:
        """Find a stored position again. Way 0 stands for any way, and no headings for any direction."""
        return self._snapper.within_piece_at(point).restore([StoredPosition(point, osm_way, headings_deg)])[0]

    def restore_all(
        self, stored: Sequence[tuple[LatLon, int, Sequence[int]]]
    ) -> list[RoadPosition | SnapFailure]:
        """Do as `restore` does, for many positions in the parts of the map that are served."""
        return self._snapper.restore([StoredPosition(*position) for position in stored])

    def candidate_sites(self, bounds: Bounds) -> CandidateSites:
        """List the places in a box where a new stop could go."""
        return candidate_sites(self._snapper, self._graph, self._mapped, bounds)

    def limit_kmh_at(self, way: Ints, points: Floats) -> Floats:
        """Return the speed limit of ways of the street map, each at a row of (lat, lon). A path has 0.

        It is the mapped limit, or else the one in `speed_limits`, or else an estimate.
        """
        return self._limits.kmh_at(self._map, way, points)

    def is_busy_at(self, way: Ints, points: Floats) -> Flags:
        """Say whether each way is busy at a row of (lat, lon): by its class, its lanes or its speed limit."""
        return self._limits.busy[way] | (self.limit_kmh_at(way, points) >= self.settings.busy_speed)

    def travel_s(self, sources: Sequence[Approach], targets: Sequence[Approach]) -> NDArray[np.int32]:
        """Return the whole seconds from each source (row) to each target, or UNREACHABLE_S."""
        return self._router.travel_s(Positions.of(sources), Positions.of(targets))

    def drive(self, trips: Sequence[Sequence[Approach]]) -> list[Drive]:
        """Return the drive through each list of approaches.

        Raises:
            NoPlanError: If no road leads from one approach to the next.
        """
        sources = Positions.of([approach for trip in trips for approach in trip[:-1]])
        legs = self._router.legs(sources, Positions.of([approach for trip in trips for approach in trip[1:]]))
        if any(leg.time_s == UNREACHABLE_S for leg in legs):
            raise NoPlanError("A trip joins two parts of the map that no road connects. Use a larger map.")
        remaining = iter(legs)
        return [
            self._drive_builder.build(Positions.of(trip), list(islice(remaining, len(trip) - 1)))
            for trip in trips
        ]

    def to_networkx(self) -> "nx.DiGraph":
        """Return the turn graph. Its nodes are directed segments, numbered as in `Approach.segment`.

        A node has `osm_way`, `from_node`, `to_node`, `length_m`, and the `weight` and `cost` of driving it.
        An edge is a legal turn, from the start of one segment to the start of the next. Its `weight` is the
        time in seconds. Paths are chosen by `cost`, which adds penalties for reversing and private roads.
        """
        import networkx as nx

        graph, links = self._graph, self._links
        columns = {
            "osm_way": self._map.way_ids[links.way[graph.segment // 2]],
            "from_node": self._map.node_ids[self._mapped[links.node_of(graph.segment, 0), graph.segment % 2]],
            "to_node": self._map.node_ids[
                self._mapped[links.node_of(graph.segment, -1), 1 - graph.segment % 2]
            ],
            "length_m": links.length_m[graph.segment // 2],
            "weight": graph.drive_s,
            "cost": graph.drive_cost_s,
        }
        exported = nx.DiGraph()
        for state in np.flatnonzero(links.is_open[graph.segment]).tolist():
            exported.add_node(state, **{name: column[state].item() for name, column in columns.items()})
        arcs = (graph.source, graph.target, time_s_of(graph.weight), cost_s_of(graph.weight))
        for source, target, time_s, cost_s in zip(*(column.tolist() for column in arcs), strict=True):
            exported.add_edge(source, target, weight=time_s, cost=cost_s)
        return exported

    def _snap_school(self, request: SnapRequest) -> RoadPosition | SnapFailure:
        """Prefer the main network. A school that is far from it can still be served within its own piece."""
        position = snap_school(self._snapper, self._router, request)
        if isinstance(position, RoadPosition):
            return position
        return snap_school(self._snapper.within_piece_at(request.point), self._router, request)

    @cached_property
    def _drive_builder(self) -> DriveBuilder:
        return DriveBuilder(self._map, self._links, self._graph, self._hazards, self._mapped)


def load_roads(street_map: StreetMap, settings: RoadSettings, *, threads: int | None = None) -> RoadNetwork:
    """Prepare a map for buses, or load it from the cache. Searches use `threads` threads, or every core."""
    return RoadNetwork(street_map, settings, threads)
