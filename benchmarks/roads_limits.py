"""Measures the estimate of speed limits against the mapped ones, and travel times against timed city buses.

    python benchmarks/roads_limits.py --data DIR

The limits are hidden from the estimate. Errors are means, weighted by length, over the roads that have one.
"""

import argparse
import csv
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from geobus.model.geometry import LatLon
from geobus.model.positions import RoadPosition, SnapRequest
from geobus.model.settings.roads import RoadSettings
from geobus.osm import StreetMap, read_extract
from geobus.roads import load_roads
from geobus.roads.edges import edges_of
from geobus.roads.estimate import RAMP_SHARE, Densities, estimate_kmh
from geobus.roads.rules import is_ramp, road_class, way_rules

# The baseline: one limit for each class, as in commit 85fd2a2.
CLASS_KMH = {
    "motorway": 110, "trunk": 90, "primary": 70, "secondary": 60, "tertiary": 50, "unclassified": 35,
    "residential": 30, "living_street": 12, "service": 18, "": 0,
}  # fmt: skip
TRIED = [
    Densities(near, wide)
    for near, wide in product(((2, 5), (2.5, 6.5), (3, 8)), ((1.5, 3.5), (2, 5), (3, 6), (98, 99)))
]
# A leg that takes this many times too long has a stop on the wrong road or on the wrong side.
MISPLACED = 2.5


def without_limits(street_map: StreetMap) -> StreetMap:
    """Hide every tag that gives a limit away."""
    hidden = tuple(
        {key: value for key, value in tags.items() if "maxspeed" not in key and key != "zone:traffic"}
        for tags in street_map.way_tags
    )
    return replace(street_map, way_tags=hidden)


def errors_kmh(extract: Path) -> tuple[float, np.ndarray]:
    """Return the length in km that has a limit, and the mean error of the baseline and of each of TRIED."""
    street_map = read_extract(extract)
    rules = way_rules(street_map, RoadSettings())
    edges = edges_of(street_map, rules["is_road"])
    mapped_kmh = rules["limit_kmh"][edges.way]
    by_class = [
        CLASS_KMH[road_class(tags)] * (RAMP_SHARE if is_ramp(tags) else 1) for tags in street_map.way_tags
    ]
    hidden = without_limits(street_map)
    guesses = [np.array(by_class)[edges.way], *(estimate_kmh(hidden, edges, one) for one in TRIED)]
    weights_m = edges.length_m * (mapped_kmh > 0)
    return weights_m.sum() / 1000, np.average(np.abs(guesses - mapped_kmh), axis=1, weights=weights_m)


def print_errors(extracts: list[Path]) -> None:
    """Print each map's errors. The last column has the densities that do best on the other maps."""
    km, errors = map(np.array, zip(*map(errors_kmh, extracts), strict=True))
    rows = []
    for left_out in range(len(extracts)):
        others = np.delete(errors[:, 1:] / errors[:, :1], left_out, axis=0)
        rows.append(errors[left_out, [0, 1 + TRIED.index(Densities()), 1 + others.mean(axis=0).argmin()]])
    names = [extract.name.removesuffix(".osm.pbf") for extract in extracts]
    print("| Map | km with a limit | Class table, km/h off | Estimate | Estimate, fitted to the other maps |")
    print("|---|---|---|---|---|")
    for name, length_km, row in zip(
        [*names, "All"], [*km, km.sum()], [*rows, np.average(rows, axis=0, weights=km)], strict=True
    ):
        print(f"| {name} | {length_km:,.0f} | " + " | ".join(f"{error:.1f}" for error in row) + " |")


def print_trimet(data: Path) -> None:
    """Print the sum of geobus's times over the sum of the measured ones."""
    roads = load_roads(read_extract(data / "maps" / "portland-or.osm.pbf"), RoadSettings(), threads=1)
    with (data / "benchmarks" / "trimet-legs.csv").open(encoding="utf-8") as file:
        legs = list(csv.DictReader(file))
    times = []
    for leg in legs:
        points = (LatLon(float(leg[f"{end}_lat"]), float(leg[f"{end}_lon"])) for end in ("from", "to"))
        start, end = roads.snap([SnapRequest(point, curb_side=False) for point in points])
        if isinstance(start, RoadPosition) and isinstance(end, RoadPosition):
            times.append((roads.travel_s(start.approaches, end.approaches).min(), float(leg["median_s"])))
    ours_s, measured_s = np.array(times).T
    kept = ours_s <= MISPLACED * measured_s
    print(
        f"TriMet: {ours_s[kept].sum() / measured_s[kept].sum():.2f} times the measured sum, on {kept.sum()} "
        f"of {len(legs)} legs. With those over {MISPLACED} times too long: "
        f"{ours_s.sum() / measured_s.sum():.2f}."
    )


def main() -> None:
    """Run both measurements."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, required=True, help="the folder with maps/ and benchmarks/")
    data = parser.parse_args().data
    print_errors(sorted((data / "maps").glob("*.osm.pbf")))
    print()
    print_trimet(data)


if __name__ == "__main__":
    main()
