"""Measures the local geocoder on published stop names, and on the maps' own addresses retyped.

    python benchmarks/geocoding.py --data DIR [--sample N] [--misses]

An intersection name is a stop name with "&" in it. Two rules say whether it lies inside its map:

- "near a street": its published point is within 50 m of a mapped street. Stops that are named after a shop,
  or whose corner the map's edge cuts off, count against the geocoder.
- "near both streets": also, for each half of the name, a street whose name has that half's first word (other
  than a direction) passes within 100 m. This leaves out what the map cannot show, and a few misspelt names.

A retyped address is found if it is accepted within 100 m of a house with that number, street and town.

The rural county is districts/autauga: a made-up roster, located as typed.toml has it, against its true homes.
An accepted address is doubtful if it has any note.
"""

import argparse
import csv
import random
import re
import statistics
import time
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from machine import describe

from geobus.geocode import Geocoder
from geobus.model.geometry import LatLon, Plane, distance_m
from geobus.model.inputs import Where
from geobus.model.located import Located
from geobus.model.settings.geocoding import GeocodingSettings
from geobus.model.settings.loading import load_settings
from geobus.osm import read_extract
from geobus.osm.street_map import MapAddress, StreetMap
from geobus.tables import read_students

STOP_LISTS = {
    "portland-or": "portland-transit-stops.csv",
    "owings-mills-md": "owings-mills-transit-stops.csv",
}
# Each map with addresses, and whether its people write the number first.
ADDRESS_MAPS = {"owings-mills-md": True, "liechtenstein": False}
INSIDE_M, RIGHT_M, WRONG_M, FAR_M = 50, 100, 250, 500
SHORT_FORMS = {
    "Road": "Rd", "Avenue": "Ave", "Street": "St", "Court": "Ct", "Drive": "Dr", "Lane": "Ln",
    "Circle": "Cir", "Boulevard": "Blvd", "Place": "Pl", "Terrace": "Ter", "North": "N", "South": "S",
    "East": "E", "West": "W", "Saint": "St", "Mount": "Mt", "Heights": "Hts", "Strasse": "Str.",
}  # fmt: skip
# How often each slip is made. They combine, so most addresses get several.
ABBREVIATED, NO_ACCENTS, TYPO, SWAPPED_ORDER, FLAT, NO_COMMAS = 0.6, 0.5, 0.2, 0.15, 0.25, 0.3

Row = tuple[object, ...]
Report = Callable[[str, Located, float], None]


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument(
        "--data", type=Path, required=True, help="the folder with maps/, addresses/, districts/"
    )
    parser.add_argument("--sample", type=int, help="retype only this many addresses of each map")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--misses", action="store_true", help="list each miss as well")
    args = parser.parse_args()

    def report(text: str, located: Located, error_m: float) -> None:
        if args.misses:
            print(f"- {text} -> {located.match}, {error_m:.0f} m, {located.matched_address}: {located.note}")

    maps = {name: read_extract(args.data / "maps" / f"{name}.osm.pbf") for name in STOP_LISTS | ADDRESS_MAPS}
    print(describe("rapidfuzz", "shapely"))
    results = {
        name: corners(maps[name], args.data / "addresses" / file, report) for name, file in STOP_LISTS.items()
    }
    results["both maps"] = np.vstack(list(results.values()))
    print_table(
        (
            "Map",
            "Inside the map",
            "Intersection names",
            "Within 100 m",
            "Accepted",
            "Of those, over 250 m off",
        ),
        [
            (name, rule, *corner_figures(rows[rows[:, 1] >= least, 0]))
            for rule, least in (("near a street", 0), ("near both streets", 1))
            for name, rows in results.items()
        ],
    )
    print_table(
        (
            "Map",
            "Retyped addresses",
            "Found",
            "Accepted over 250 m off",
            "A second, index included",
            "Index, CPU s",
        ),
        [
            (name, *retyped(maps[name], args.sample, random.Random(args.seed), report, number_first=first))
            for name, first in ADDRESS_MAPS.items()
        ],
    )
    print_table(
        ("Map", "Addresses removed", "Placed", "Median error", "90th percentile", "Placed over 250 m off"),
        [(name, *held_out(maps[name], random.Random(args.seed), report)) for name in ADDRESS_MAPS],
    )
    print_table(
        ("County", "Students", "Located", f"Over {FAR_M} m from home", "Doubtful", "Median error"),
        [("autauga", *rural_county(args.data / "districts" / "autauga", report))],
    )


def rural_county(folder: Path, report: Report) -> Row:
    """Locate a roster by address ranges. Each share is of all the students."""
    settings = load_settings(folder / "typed.toml", {})
    typed = read_students(settings.students, settings.tables).records
    homes = {
        s.id: s.where.point for s in read_students(folder / "roster-located.csv", settings.tables).records
    }
    geocoder = Geocoder(read_extract(settings.osm), settings.geocoding)
    found = dict(zip(typed, geocoder.locate([student.where for student in typed], kind="home"), strict=True))
    errors_m = []
    for student, located in found.items():
        point = located.trusted_point
        errors_m.append(distance_m(point, homes[student.id]) if point else np.inf)
        if errors_m[-1] > RIGHT_M or located.note:
            report(student.where.text, located, errors_m[-1])
    is_located = np.isfinite(errors_m)
    is_far = is_located & (np.array(errors_m) > FAR_M)
    is_doubtful = is_located & [bool(located.note) for located in found.values()]
    median = f"{statistics.median(errors_m):.0f} m"
    return len(typed), share(is_located), share(is_far), share(is_doubtful), median


def corners(street_map: StreetMap, path: Path, report: Report) -> np.ndarray:
    """Return a row for each intersection name near a street: its error, and whether it is near both."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = [row for row in csv.DictReader(file) if "&" in row["stop_name"]]
    plane = Plane.at(street_map.bounds.south)
    xys = plane.to_xy(np.column_stack((street_map.node_lat, street_map.node_lon)))
    ways = shapely.STRtree(
        [shapely.LineString(xys[street_map.nodes_of(w)]) for w in range(len(street_map.way_ids))]
    )
    names, points, near_both = [], [], []
    for row in rows:
        point = LatLon(float(row["lat"]), float(row["lon"]))
        spot = shapely.Point(plane.to_xy(point))
        if len(ways.query(spot, "dwithin", INSIDE_M)):
            nearby = [
                street_map.way_tags[way].get("name", "") for way in ways.query(spot, "dwithin", RIGHT_M)
            ]
            names.append(row["stop_name"])
            points.append([point])
            near_both.append(all(is_among(half, nearby) for half in row["stop_name"].split("&")))
    return np.column_stack((measure(street_map, names, points, report), near_both))


def is_among(half: str, names: Sequence[str]) -> bool:
    """Say whether a word of any name starts with the first word of half an intersection's name."""
    words = [word for word in re.findall(r"\w+", half.lower()) if not re.fullmatch("[ns]?[ew]?", word)]
    return any(re.search(rf"\b{word}", name.lower()) for word in words[:1] for name in names)


def corner_figures(errors_m: np.ndarray) -> Row:
    """Return the count, the share that is right, the number accepted and their share that is wrong."""
    accepted = errors_m[np.isfinite(errors_m)]
    return len(errors_m), share(errors_m <= RIGHT_M), len(accepted), share(accepted > WRONG_M)


def retyped(
    street_map: StreetMap, sample: int | None, rng: random.Random, report: Report, *, number_first: bool
) -> Row:
    """Locate the map's own addresses as a clerk might type them."""
    houses = houses_of(street_map)
    chosen = rng.sample(list(houses), min(sample or len(houses), len(houses)))
    texts = [retype(address, rng, number_first=number_first) for address in chosen]
    start_s = time.process_time()
    Geocoder(street_map, GeocodingSettings()).locate([Where(texts[0])])
    index_s = time.process_time() - start_s
    start_s = time.process_time()
    errors_m = measure(street_map, texts, [houses[address] for address in chosen], report)
    rate = len(texts) / (time.process_time() - start_s)
    wrong = share(errors_m[np.isfinite(errors_m)] > WRONG_M)
    return len(texts), share(errors_m <= RIGHT_M), wrong, f"{rate:,.0f}", f"{index_s:.2f}"


def held_out(street_map: StreetMap, rng: random.Random, report: Report) -> Row:
    """Take a tenth of the addresses off the map, every copy of each, and locate them."""
    houses = houses_of(street_map)
    removed = rng.sample(list(houses), len(houses) // 10)
    gone = {(address.number, address.street, point) for address in removed for point in houses[address]}
    kept = tuple(a for a in street_map.addresses if (a.number, a.street, (a.lat, a.lon)) not in gone)
    texts = [f"{address.number} {address.street}, {address.city} {address.postcode}" for address in removed]
    errors_m = measure(replace(street_map, addresses=kept), texts, [houses[a] for a in removed], report)
    placed = errors_m[np.isfinite(errors_m)]
    # The median counts an address that was not placed as infinitely far off.
    median, worse = f"{statistics.median(errors_m):.0f} m", f"{np.percentile(placed, 90):.0f} m"
    return len(removed), share(np.isfinite(errors_m)), median, worse, share(placed > WRONG_M)


def houses_of(street_map: StreetMap) -> dict[MapAddress, list[LatLon]]:
    """Return each distinct address with all the points that carry it."""
    points = defaultdict(list)
    for address in street_map.addresses:
        points[address.number, address.street, address.city].append(address)
    return {copies[0]: [LatLon(copy.lat, copy.lon) for copy in copies] for copies in points.values()}


def measure(
    street_map: StreetMap, texts: Sequence[str], truths: Sequence[Sequence[LatLon]], report: Report
) -> np.ndarray:
    """Return each text's error in metres, which is infinite if it was not accepted."""
    found = Geocoder(street_map, GeocodingSettings()).locate([Where(text) for text in texts])
    errors_m = []
    for text, located, truth in zip(texts, found, truths, strict=True):
        point = located.trusted_point
        errors_m.append(min(distance_m(point, true) for true in truth) if point else np.inf)
        if errors_m[-1] > RIGHT_M:
            report(text, located, errors_m[-1])
    return np.array(errors_m)


def retype(address: MapAddress, rng: random.Random, *, number_first: bool) -> str:
    """Write an address with abbreviations, lost accents, a typo, a flat number, and a town or postcode."""
    street, number = address.street, re.split("[;,]", address.number)[0]
    if rng.random() < TYPO:
        street = mistype(street, rng)
    if rng.random() < ABBREVIATED:
        street = " ".join(SHORT_FORMS.get(word, word) for word in street.split()).replace("strasse", "str.")
    else:
        street = street.replace("strasse", rng.choice(("strasse", "straße")))
    if rng.random() < NO_ACCENTS:
        spelt = street.replace("ä", "ae").replace("ö", "oe").replace("ü", "ue")
        street = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", rng.choice((street, spelt))))
    number = re.sub(r"(?<=\d) ?(?=[A-Za-z]$)", rng.choice(("", " ", "-")), number)
    line = f"{number} {street}" if number_first != (rng.random() < SWAPPED_ORDER) else f"{street} {number}"
    if rng.random() < FLAT:
        line += rng.choice((" Apt 4", ", Apt. 12B", " #225", " Unit B", ", 2nd floor"))
    city, postcode = address.city, address.postcode
    if number_first:
        town = rng.choice(
            ("", city, postcode, f"{city}, MD {postcode}", f"{city}, Maryland {postcode}-1234, USA")
        )
    else:
        town = rng.choice((city, postcode, f"{postcode} {city}", f"LI-{postcode} {city}, Liechtenstein"))
    text = f"{line}, {town}".strip(", ")
    text = text.replace(",", "") if rng.random() < NO_COMMAS else text
    return rng.choice((text, text, text.upper(), text.lower()))


def mistype(street: str, rng: random.Random) -> str:
    """Drop, double, change or swap one letter inside a word of five letters or more."""
    words = list(re.finditer(r"[^\W\d]{5,}", street))
    if not words:
        return street
    word = rng.choice(words)
    at = rng.randrange(word.start() + 1, word.end() - 1)
    one, two = street[at], street[at + 1]
    slip = rng.choice((two, one + one + two, rng.choice("aeilnorst") + two, two + one))
    return street[:at] + slip + street[at + 2 :]


def share(flags: np.ndarray) -> str:
    """Write the share of true values as a percentage."""
    return f"{flags.mean():.2%}"


def print_table(header: Row, rows: Sequence[Row]) -> None:
    """Print a Markdown table."""
    print()
    for row in (header, ("---",) * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")


if __name__ == "__main__":
    main()
