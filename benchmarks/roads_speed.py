"""Times the way from a map file to a matrix of stops, beside OSRM and OSMnx with NetworkX.

    python benchmarks/roads_speed.py --data DIR --osrm-python PYTHON_3_12

Each runs in a fresh process, timed from outside with its imports. geobus starts with no map cache, but with
its kernels compiled. Peak memory is read with `os.wait4`, which Windows lacks.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from machine import describe

from geobus.model.geometry import LatLon

if TYPE_CHECKING:
    from geobus.osm import StreetMap

OSRM_SCRIPT = Path(__file__).with_name("roads_osrm.py")
STREETS = ("primary", "secondary", "tertiary", "unclassified", "residential")
DRIVABLE = (*STREETS, "motorway", "trunk", "living_street", "service")


class Run(NamedTuple):
    """What one process took, and the JSON that it printed."""

    wall_s: float
    peak_mb: float
    printed: dict[str, float]


def random_points(street_map: "StreetMap", count: int) -> list[LatLon]:
    """Return seeded points, each some 20 m from a random node of a street."""
    import numpy as np

    ways = [way for way, tags in enumerate(street_map.way_tags) if tags["highway"] in STREETS]
    generator = np.random.default_rng(0)
    nodes = generator.choice(np.concatenate([street_map.nodes_of(way) for way in ways]), count)
    points = np.column_stack((street_map.node_lat[nodes], street_map.node_lon[nodes]))
    return [LatLon(*point) for point in generator.normal(points, 0.00015).tolist()]


def geobus_matrix(extract: Path, points: list[LatLon]) -> dict[str, float]:
    """Compute the matrix between both approaches of every stop."""
    from geobus.model.positions import RoadPosition, SnapRequest
    from geobus.model.settings.roads import RoadSettings
    from geobus.osm import read_extract
    from geobus.roads import load_roads

    started = time.perf_counter()
    roads = load_roads(read_extract(extract), RoadSettings())
    load_s = time.perf_counter() - started
    positions = roads.snap([SnapRequest(point) for point in points])
    approaches = [
        approach
        for position in positions
        if isinstance(position, RoadPosition)
        for approach in position.approaches
    ]
    return {"rows": len(roads.travel_s(approaches, approaches)), "load_s": load_s}


def osmnx_matrix(xml: Path, points: list[LatLon], sample: int) -> dict[str, float]:
    """Compute a sample of the matrix's rows, and report the time that the others would add."""
    import networkx as nx
    import osmnx as ox
    from scipy.spatial import KDTree

    graph = ox.add_edge_travel_times(ox.add_edge_speeds(ox.graph_from_xml(xml)))
    nodes = list(graph)
    nearest = KDTree([(graph.nodes[node]["y"], graph.nodes[node]["x"]) for node in nodes]).query(points)[1]
    stops = [nodes[index] for index in nearest]
    started = time.perf_counter()
    searches = (
        nx.single_source_dijkstra_path_length(graph, stop, weight="travel_time") for stop in stops[:sample]
    )
    rows = [[times.get(stop) for stop in stops] for times in searches]
    return {"rows": len(stops), "unrun_s": (time.perf_counter() - started) * (len(stops) / len(rows) - 1)}


def write_inputs(extract: Path, work: Path, stops: int) -> dict[str, float]:
    """Write the points, and the drivable ways as the XML that OSMnx needs. Compile geobus's kernels."""
    import osmium

    from geobus.osm import read_extract

    street_map = read_extract(extract)
    points = random_points(street_map, stops)
    (work / "points.json").write_text(json.dumps(points))
    ids, starts = street_map.node_ids, street_map.way_starts
    ways = [
        way
        for way, tags in enumerate(street_map.way_tags)
        if tags["highway"].removesuffix("_link") in DRIVABLE
    ]
    with osmium.SimpleWriter(work / "streets.osm") as writer:
        for node in sorted(
            {node for way in ways for node in street_map.way_nodes[starts[way] : starts[way + 1]]}
        ):
            location = (street_map.node_lon[node], street_map.node_lat[node])
            writer.add_node(osmium.osm.mutable.Node(id=int(ids[node]), location=location))
        for way in ways:
            nodes = ids[street_map.nodes_of(way)].tolist()
            writer.add_way(
                osmium.osm.mutable.Way(id=way + 1, nodes=nodes, tags=dict(street_map.way_tags[way]))
            )
    return geobus_matrix(extract, points[:2])


def run(command: list[str | Path], cache: Path) -> Run:
    """Run a process to its end, with a cache folder of its own."""
    started = time.perf_counter()
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, env=os.environ | {"GEOBUS_CACHE_DIR": str(cache)})
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        output.seek(0)
        return Run(
            wall_s, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10), json.load(output)
        )


def compare(options: argparse.Namespace, extract: Path, work: Path) -> None:
    """Run everything in turn, and print the table."""
    myself = [sys.executable, __file__, *sys.argv[1:], "--work", work, "--step"]
    run([*myself, "inputs"], work / "warm-up")
    runs = {"geobus, no cache": run([*myself, "geobus"], work / "cache")}
    runs["geobus, cached"] = cached = run([*myself, "geobus"], work / "cache")
    if options.osrm_python:
        command = [options.osrm_python, OSRM_SCRIPT, "table", shutil.copyfile(extract, work / extract.name)]
        runs["OSRM extract, contract and table"] = run([*command, work / "points.json"], work)
    runs[f"OSMnx and NetworkX, scaled from {options.sample} sources"] = run([*myself, "osmnx"], work)
    print(describe("numba", "osmnx", "networkx"), end="\n\n")
    print(f"| {options.map}, {options.stops} stops | Rows | File to matrix, s | Relative | Peak MB |")
    print("|---|---|---|---|---|")
    for name, (wall_s, peak_mb, printed) in runs.items():
        total_s = wall_s + printed.get("unrun_s", 0)
        relative = total_s / runs["geobus, no cache"].wall_s
        print(f"| {name} | {printed['rows']} | {total_s:.1f} | {relative:.1f} | {peak_mb:.0f} |")
    print(f"\nWith the cache, the map loads in {cached.printed['load_s']:.2f} s.")


def main() -> None:
    """Run the comparison, or one of its steps."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds maps/")
    parser.add_argument("--osrm-python", type=Path, help="a Python that has osrm-bindings")
    parser.add_argument("--map", default="porto-pt")
    parser.add_argument("--stops", type=int, default=1000)
    parser.add_argument(
        "--sample", type=int, default=100, help="how many sources NetworkX really searches from"
    )
    parser.add_argument("--step", choices=("inputs", "geobus", "osmnx"), help=argparse.SUPPRESS)
    parser.add_argument("--work", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    extract = options.data / "maps" / f"{options.map}.osm.pbf"
    if options.step is None:
        with tempfile.TemporaryDirectory() as work:
            compare(options, extract, Path(work))
    elif options.step == "inputs":
        print(json.dumps(write_inputs(extract, options.work, options.stops)))
    else:
        points = [LatLon(*point) for point in json.loads((options.work / "points.json").read_text())]
        if options.step == "geobus":
            print(json.dumps(geobus_matrix(extract, points)))
        else:
            print(json.dumps(osmnx_matrix(options.work / "streets.osm", points, options.sample)))


if __name__ == "__main__":
    main()
