import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.sparse.csgraph import csgraph_from_dense, dijkstra

from geobus.model.settings.roads import RoadSettings
from geobus.model.settings.walking import WalkingSettings
from geobus.roads import load_roads
from geobus.stops import StopPlacer
from geobus.stops.search import Graph, Reached
from geobus.stops.tracing import Sought, Sources, Traced, trace_each
from tests.stops.placing import District, resident, split_town

SIZE = 60


@settings(max_examples=40, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from([8.0, 20.0, np.inf]))
def test_a_search_that_ends_early_finds_the_shortest_walks_and_their_vertices(seed, limit_m):
    rng = np.random.default_rng(seed)
    links, link_m = rng.integers(SIZE, size=(90, 2)), rng.integers(0, 6, 90).astype(float)
    apart_m = np.full((SIZE, SIZE), np.inf)
    for ends in (links, links[:, ::-1]):
        np.minimum.at(apart_m, tuple(ends.T), link_m)
    true_m = dijkstra(csgraph_from_dense(apart_m, null_value=np.inf))
    starts, goals = rng.integers(SIZE, size=(3, 4)), rng.integers(SIZE, size=(6, 4))
    start_m, goal_m = (rng.choice([0, 2, np.inf, np.inf], each.shape) for each in (starts, goals))

    graph, traced = Graph.of(links, link_m, SIZE), Traced.empty(6)
    sources = Sources(starts, start_m, np.full(3, limit_m), np.zeros(3, bool))
    sought = Sought(goals, goal_m.copy(), np.full(6, np.inf), np.ones(6))
    part = np.isfinite(true_m).argmax(axis=0)
    passed = trace_each(graph, Reached.empty(graph), part, sources, sought, np.arange(3), traced)

    for goal, own in enumerate(np.split(passed, np.cumsum(traced.vertex_count)[:-1])):
        origin = goal // 2
        best_m = (start_m[origin, :, None] + true_m[np.ix_(starts[origin], goals[goal])] + goal_m[goal]).min()
        assert traced.length_m[goal] == (best_m if best_m <= limit_m else np.inf)
        if len(own):
            source, way = traced.source[goal], traced.way[goal]
            assert (own[0, 0], own[-1, 0]) == (starts[origin, source], goals[goal, way])
            assert start_m[origin, source] + link_m[own[1:, 1]].sum() + goal_m[goal, way] == best_m


@pytest.mark.parametrize("threads", [1, 3])
def test_walks_are_the_same_in_bulk_on_any_threads_as_one_by_one(threads):
    district, rng = District(split_town()), np.random.default_rng(0)
    homes = rng.uniform((0, -300), (1000, 300), (120, 2))
    students = [resident(x, y, curb_side=[None, True, False][n % 3]) for n, (x, y) in enumerate(homes)]
    stops = [district.approved(str(n), x, y) for n, (x, y) in enumerate(rng.permutation(homes))]
    roads = load_roads(district.street_map, RoadSettings(), threads=threads)
    together = StopPlacer(district.street_map, roads, WalkingSettings()).walks(students, stops)
    assert together == [
        district.placer.walks([one], [stop])[0] for one, stop in zip(students, stops, strict=True)
    ]
    assert {walk.faults for walk in together} >= {(), ("too_long",), ("unsafe",)}
