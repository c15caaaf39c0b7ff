"""Saves a plan's map, adds a layer of your own to it, and hands its routes to GeoPandas.

    python examples/export_maps.py [FOLDER]

It uses the sample stops and the map of central Helsinki in data/.
"""

import sys
from pathlib import Path

import folium

import geobus

DATA = Path(__file__).parents[1] / "data"
folder = Path(sys.argv[1] if len(sys.argv) > 1 else "out")

plan = geobus.plan(
    stops=DATA / "samples" / "stops.csv",
    schools=DATA / "samples" / "schools.csv",
    osm=DATA / "helsinki.osm.pbf",
)

# plan.json, map.html and every hand-out.
plan.save(folder)

# The map is a Folium map, so it takes more layers: here, 150 m around each stop.
stops = plan.stops
around = stops.to_crs(stops.estimate_utm_crs()).buffer(150).to_crs("EPSG:4326")
route_map = plan.to_map()
folium.GeoJson(around).add_to(route_map)
route_map.save(folder / "map-with-walks.html")

# The trips are a GeoDataFrame, so they go to any CRS and any GIS format.
mornings = plan.trips.query("session == 'am'").to_crs("EPSG:3067")
mornings.to_file(folder / "mornings.gpkg")
print(f"{len(mornings)} morning trips, {mornings.length.sum() / 1000:.1f} km, in {folder}")
