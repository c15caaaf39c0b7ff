import networkx as nx
import osmnx
import pytest

from geobus.model.errors import InputError
from geobus.osm import from_graph
from tests.osm.test_extract import lines_of
from tests.tiny_maps import TinyMap


@pytest.mark.parametrize("simplify", [False, True])
@pytest.mark.parametrize("project", [False, True])
def test_a_graph_keeps_its_shapes_names_and_one_ways(tmp_path, simplify, project):
    town = TinyMap()
    main = town.way((0, 0), (100, 0), (200, 30), (300, 0), name="Main St")
    oak = town.way((100, 0), (120, 50), (100, 100), name="Oak Ave", oneway="-1")
    graph = osmnx.graph_from_xml(town.write(tmp_path / "town.osm"), simplify=simplify)
    street_map = from_graph(osmnx.project_graph(graph) if project else graph)
    ways = zip(street_map.way_ids, street_map.way_tags, lines_of(street_map), strict=True)
    steps = [
        (way, tags["name"], tags.get("oneway"), *line[i : i + 2])
        for way, tags, line in ways
        for i in range(len(line) - 1)
    ]
    assert sorted(steps) == [
        (main, "Main St", None, (0, 0), (100, 0)),
        (main, "Main St", None, (100, 0), (200, 30)),
        (main, "Main St", None, (200, 30), (300, 0)),
        (oak, "Oak Ave", "yes", (100, 100), (120, 50)),
        (oak, "Oak Ave", "yes", (120, 50), (100, 0)),
    ]


def test_a_street_merged_with_a_footway_counts_as_a_footway(tmp_path):
    town = TinyMap()
    town.way((0, 0), (100, 0))
    town.way((100, 0), (200, 0), highway="steps")
    street_map = from_graph(osmnx.graph_from_xml(town.write(tmp_path / "town.osm")))
    assert [tags["highway"] for tags in street_map.way_tags] == ["steps"]


@pytest.mark.parametrize("graph", [nx.MultiDiGraph(), nx.MultiDiGraph([(1, 2)]), nx.Graph()])
def test_another_kind_of_graph_is_refused(graph):
    with pytest.raises(InputError, match="The graph"):
        from_graph(graph)
