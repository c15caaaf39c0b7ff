"""Plans two schools from students' addresses, then fits in a newcomer.

    python examples/district_from_addresses.py

It uses the map of central Helsinki in data/. The students are made up.
"""

from pathlib import Path

import pandas as pd

import geobus

MAP = Path(__file__).parents[1] / "data" / "helsinki.osm.pbf"

schools = pd.DataFrame(
    {"name": ["Ressun lukio", "Kaisaniemen ala-aste"], "start": ["8:00", "8:45"], "end": ["14:00", "14:45"]}
)
homes = {
    "Ressun lukio": ["Snellmaninkatu 25", "Paasivuorenkatu 3", "Pitkänsillanranta 7", "Saariniemenkatu 4"],
    "Kaisaniemen ala-aste": ["Annankatu 10", "Bulevardi 12", "Korkeavuorenkatu 26", "Kasarmikatu 23"],
}
students = pd.DataFrame(
    {"school": school, "address": address} for school, addresses in homes.items() for address in addresses * 8
)
students["id"] = [f"{number:04}" for number in students.index]

plan = geobus.plan(students=students, schools=schools, osm=MAP, seats=20, walk_zone=0, max_walk="200m")
print(plan.summary()[["riders", "stops", "trips", "buses", "min_buses"]])
print(plan.trips.drop(columns="geometry").head())

# The revision inherits the plan's limits, and nobody else changes stop or bus.
students.loc[len(students)] = {"school": "Ressun lukio", "address": "Unioninkatu 20", "id": "0999"}
revised = geobus.plan(students=students, schools=schools, osm=MAP, previous=plan)
print(plan.compare(revised).loc[["buses", "riders_added", "riders_changed_stop", "riders_changed_bus"]])
