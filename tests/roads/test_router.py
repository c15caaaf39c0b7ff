from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from geobus.model.geometry import decode_line, distance_m, encode_line
from geobus.model.positions import UNREACHABLE_S
from geobus.model.settings.roads import RoadSettings
from geobus.roads import contraction, load_roads
from tests.roads.driving import EAST, corners, drive, headings, ring, roads_of
from tests.roads.random_towns import RandomTown

seeds = st.integers(0, 10**6)


def approaches_in(town, roads, count):
    return [approach for position in town.positions(roads, count) for approach in position.approaches]


def networkx_seconds(graph, source, targets):
    """Return the time along the cheapest path to each target. The quicker path wins a tie."""
    start = graph.nodes[source.segment]
    graph = graph.copy()
    graph.add_edges_from(
        ("position", onward, arc) for _, onward, arc in list(graph.out_edges(source.segment, data=True))
    )
    paths = nx.single_source_dijkstra_path(
        graph, "position", weight=lambda _, __, arc: arc["cost"] + 1e-7 * arc["weight"]
    )
    for target in targets:
        part_s = target.share * graph.nodes[target.segment]["weight"] - source.share * start["weight"]
        if target.segment == source.segment and target.share >= source.share:
            yield part_s
        elif target.segment in paths:
            yield part_s + nx.path_weight(graph, paths[target.segment], "weight")
        else:
            yield UNREACHABLE_S


@settings(max_examples=30)
@given(seeds)
def test_the_matrix_matches_networkx(seed):
    town = RandomTown(seed)
    roads = roads_of(town)
    approaches, graph = approaches_in(town, roads, 6), roads.to_networkx()
    expected = [list(networkx_seconds(graph, source, approaches)) for source in approaches]
    assert roads.travel_s(approaches, approaches) == pytest.approx(np.array(expected), abs=0.52)


@settings(max_examples=40)
@given(seeds)
def test_a_drive_is_legal_and_agrees_with_the_matrix(seed):
    town = RandomTown(seed)
    roads = roads_of(town)
    approaches = approaches_in(town, roads, 12)
    joined = np.flatnonzero(
        roads.travel_s(approaches[:1], approaches)[0] + roads.travel_s(approaches, approaches[:1])[:, 0]
        < UNREACHABLE_S
    )
    trip = [approaches[index] for index in town.random.choices(joined, k=30)]
    (path,) = roads.drive([trip])
    assert town.faults(path.osm_nodes) == []
    assert path.leg_s == tuple(np.diagonal(roads.travel_s(trip, trip), offset=1))
    line = decode_line(path.line)
    assert encode_line(line) == path.line
    assert sum(distance_m(*pair) for pair in pairwise(line)) == pytest.approx(
        sum(path.leg_m), rel=0.002, abs=2
    )
    assert sum(step.distance_m for step in path.steps) == pytest.approx(sum(path.leg_m), rel=0.002, abs=2)


@settings(max_examples=30)
@given(seeds)
def test_a_drawn_path_takes_the_time_of_its_matrix_entry(seed):
    """At one speed, with no delays, the time follows from the line alone."""
    town = RandomTown(seed)
    roads = roads_of(town, top_speed="9km/h", turn_s=0, cross_turn_s=0, stop_sign_s=0, reverse_s=50)
    first, *others = approaches_in(town, roads, 6)
    for other, time_s in zip(others, roads.travel_s([first], others)[0], strict=True):
        if time_s < UNREACHABLE_S:
            (path,) = roads.drive([[first, other]])
            drawn_m = sum(distance_m(*pair) for pair in pairwise(decode_line(path.line)))
            assert drawn_m / 2.5 + 50 * len(path.turnarounds) == pytest.approx(time_s, abs=1.5)


@settings(max_examples=30)
@given(seeds)
def test_a_position_is_restored_exactly(seed):
    town = RandomTown(seed)
    roads = roads_of(town)
    positions = town.positions(roads, 20)
    restored = roads.restore_all(
        [(position.point, position.osm_way, headings(position)) for position in positions]
    )
    assert [(position.point, position.approaches) for position in restored] == [
        (position.point, position.approaches) for position in positions
    ]


def large_results(threads=1):
    town = RandomTown(1, size=14)
    roads = load_roads(town.build(), RoadSettings(), threads=threads)
    approaches = approaches_in(town, roads, 50)
    table = roads.travel_s(approaches, approaches)
    assert np.array_equal(roads.travel_s(approaches, approaches[:5]), table[:, :5])
    (path,) = roads.drive([approaches])
    assert town.faults(path.osm_nodes) == []
    return table.tolist(), path.leg_s


def test_threads_change_nothing():
    assert large_results(threads=3) == large_results()


@pytest.mark.parametrize(
    ("limit", "value"), [("_MOST_PRIORITY", -1), ("_MOST_PRIORITY", 12), ("_POOL_PER_ARC", 1)]
)
def test_a_contraction_that_ends_early_changes_nothing(monkeypatch, tmp_path, limit, value):
    whole = large_results()
    monkeypatch.setenv("GEOBUS_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(contraction, limit, value)
    assert large_results() == whole


def test_two_positions_on_one_segment_in_either_order():
    roads = roads_of(ring())
    near, far = ((100, 0), EAST), ((700, 0), EAST)
    assert corners(drive(roads, near, far)) == [(100, 0), (500, 0), (700, 0)]
    assert drive(roads, far, near).leg_m == (pytest.approx(3400, abs=1),)


def test_a_drive_that_goes_nowhere_lists_both_ends_of_its_edge():
    town = ring()
    path = drive(roads_of(town), ((100, 0), EAST), ((100, 0), EAST))
    assert (path.leg_s, path.osm_nodes) == ((0,), (town.node((0, 0)), town.node((500, 0))))
