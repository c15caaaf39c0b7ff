"""Runs OSRM for the road benchmarks, in the Python 3.12 that has osrm-bindings. It needs nothing else.

    python roads_osrm.py table|pairs MAP.osm.pbf POINTS.json

It prepares the map where it lies, unless that is done, and prints the durations as JSON.
"""

import json
import subprocess
import sys
from pathlib import Path

import osrm


def prepared(extract: Path) -> osrm.OSRM:
    """Extract and contract a map with the stock car profile."""
    base = extract.with_name(extract.name.removesuffix(".osm.pbf") + ".osrm")
    if not base.with_suffix(".osrm.hsgr").exists():
        profile = Path(osrm.__file__).parent / "share" / "profiles" / "car.lua"
        for step in (["extract", "-p", str(profile), str(extract)], ["contract", str(base)]):
            subprocess.run([sys.executable, "-m", "osrm", *step], check=True, stdout=subprocess.DEVNULL)
    return osrm.OSRM(storage_config=str(base), algorithm="CH", use_shared_memory=False)


def table(engine: osrm.OSRM, points: list[list[float]]) -> osrm.Array:
    """Return the seconds between all of some (lat, lon) points."""
    return engine.Table(osrm.TableParameters(coordinates=[(lon, lat) for lat, lon in points]))["durations"]


def main() -> None:
    """Print the size of the whole table, or the seconds from each odd point to the next."""
    mode, extract, points_file = sys.argv[1:]
    engine, points = prepared(Path(extract)), json.loads(Path(points_file).read_text())
    if mode == "table":
        print(json.dumps({"rows": len(table(engine, points))}))
    else:
        print(
            json.dumps([table(engine, points[first : first + 2])[0][1] for first in range(0, len(points), 2)])
        )


if __name__ == "__main__":
    main()
