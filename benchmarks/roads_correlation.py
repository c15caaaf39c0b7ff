"""Compares travel times with those of OSRM's car profile, on random pairs of stops.

    python benchmarks/roads_correlation.py --data DIR --osrm-python PYTHON_3_12

OSRM gets the points where the bus stops. It may leave and reach them facing either way, and so may the bus.
"""

import argparse
import json
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from machine import describe
from roads_speed import OSRM_SCRIPT, random_points

from geobus.model.positions import UNREACHABLE_S, RoadPosition, SnapRequest
from geobus.model.settings.roads import RoadSettings
from geobus.osm import read_extract
from geobus.roads import RoadNetwork, load_roads

TARGET = 0.95


def random_positions(extract: Path, count: int) -> tuple[RoadNetwork, list[RoadPosition]]:
    """Return the bus's roads, and stops at random places on them."""
    street_map = read_extract(extract)
    roads = load_roads(street_map, RoadSettings())
    snapped = roads.snap(
        [SnapRequest(point, curb_side=False) for point in random_points(street_map, 2 * count)]
    )
    return roads, [position for position in snapped if isinstance(position, RoadPosition)][:count]


def osrm_seconds(
    extract: Path, positions: list[RoadPosition], python: Path, work: Path
) -> list[float | None]:
    """Return OSRM's time from each odd position to the next."""
    copy, points = work / extract.name, work / "points.json"
    if not copy.exists():
        shutil.copyfile(extract, copy)
    points.write_text(json.dumps([position.point for position in positions]))
    reply = subprocess.run([python, OSRM_SCRIPT, "pairs", copy, points], check=True, stdout=subprocess.PIPE)
    return list(json.loads(reply.stdout))


def compare(extract: Path, options: argparse.Namespace, work: Path) -> list[str]:
    """Print one map's row, and return lines on its largest disagreements."""
    roads, positions = random_positions(extract, 2 * options.pairs)
    pairs = list(zip(positions[0::2], positions[1::2], strict=True))
    ours = np.array([roads.travel_s(source.approaches, target.approaches).min() for source, target in pairs])
    theirs = np.array(osrm_seconds(extract, positions, options.osrm_python, work), float)
    routed = np.flatnonzero(np.isfinite(theirs) & (ours < UNREACHABLE_S))
    correlation, ratio = (
        np.corrcoef(ours[routed], theirs[routed])[0, 1],
        ours[routed].sum() / theirs[routed].sum(),
    )
    name = extract.name.removesuffix(".osm.pbf")
    verdict = "yes" if correlation >= TARGET else "no"
    print(f"| {name} | {len(routed)} | {correlation:.3f} | {ratio:.2f} | {verdict} |", flush=True)
    worst = routed[np.argsort(-np.abs(ours - ratio * theirs)[routed])[: options.worst]]
    ends = [
        " | ".join(f"{position.point.lat},{position.point.lon}" for position in pairs[pair]) for pair in worst
    ]
    return [
        f"| {name} | {where} | {ours[pair]} | {theirs[pair]:.0f} |"
        for pair, where in zip(worst, ends, strict=True)
    ]


def main() -> None:
    """Run the comparison on each map."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds maps/")
    parser.add_argument("--osrm-python", type=Path, required=True, help="a Python that has osrm-bindings")
    parser.add_argument("--maps", default="*", help="a pattern for the maps' names")
    parser.add_argument("--pairs", type=int, default=1000)
    parser.add_argument("--worst", type=int, default=0, help="list this many disagreements for each map")
    parser.add_argument("--work", type=Path, help="a folder that keeps OSRM's files between runs")
    options = parser.parse_args()
    print(describe("numba"), end="\n\n")
    print(f"| Map | Pairs that both route | Correlation | Bus time / car time | At least {TARGET} |")
    print("|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        extracts = sorted((options.data / "maps").glob(f"{options.maps}.osm.pbf"))
        worst = [
            line for extract in extracts for line in compare(extract, options, options.work or Path(scratch))
        ]
    if worst:
        print("\n| Map | From | To | geobus, s | OSRM, s |\n|---|---|---|---|---|", *worst, sep="\n")


if __name__ == "__main__":
    main()
