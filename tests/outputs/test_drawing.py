from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.geometry import decode_line, encode_line, encode_lines
from geobus.model.plan import PlanRecord, Step, Street
from geobus.model.settings.outputs import OutputSettings
from geobus.outputs.colours import PALETTE
from geobus.outputs.lines import decode_lines, is_line
from geobus.outputs.render_context import RenderContext
from geobus.outputs.trip_sketch import sketch_trip
from geobus.outputs.walk_sketch import Walks, sketch_walks
from tests.outputs.sample_plans import at, district

# Linear RGB as seen with normal sight, protanopia, deuteranopia and tritanopia (Machado et al. 2009).
SIGHTS = [
    np.eye(3),
    [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
]
TO_XYZ = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]])


def context(record):
    return RenderContext(record, OutputSettings())


def sketch_of(record):
    return sketch_trip(context(record), record.trips[0])


@given(st.lists(st.lists(st.tuples(st.floats(-90, 90), st.floats(-180, 180)), max_size=4), max_size=4))
def test_lines_decode_in_bulk_as_they_do_one_by_one(lines):
    encoded = [encode_line(line) for line in lines]
    assert all(map(is_line, encoded))
    points = np.reshape([point for line in lines for point in line], (-1, 2))
    assert encode_lines(points, np.cumsum([0, *map(len, lines)])) == encoded
    decoded = [[tuple(point) for point in line.tolist()] for line in decode_lines(encoded).each()]
    assert decoded == [decode_line(line) for line in encoded]
    assert [point for line in decoded for point in line] == [
        pytest.approx(point, abs=1e-6) for line in lines for point in line
    ]


@pytest.mark.parametrize("sight", SIGHTS, ids=["normal", "protan", "deutan", "tritan"])
def test_every_pair_of_colours_stays_apart(sight):
    def lab(colour):
        linear = ((np.array(list(bytes.fromhex(colour[1:]))) / 255 + 0.055) / 1.055) ** 2.4
        x, y, z = np.cbrt(TO_XYZ @ np.clip(np.array(sight) @ linear, 0, 1))
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    assert min(np.linalg.norm(lab(a) - lab(b)) for a, b in combinations(PALETTE, 2)) > 15


def test_with_more_buses_than_colours_those_that_share_streets_differ():
    record, towns = district(), len(PALETTE)
    stops = [record.stops[0].model_copy(update={"id": str(town), "lat": 40 + town}) for town in range(towns)]
    first = record.trips[0]
    trips = [
        first.model_copy(
            update={"id": str(bus), "bus": str(bus), "line": ""}
            | {"stops": [first.stops[0].model_copy(update={"stop": str(bus % towns)})]}
        )
        for bus in range(3 * towns)
    ]
    colours = list(context(PlanRecord(stops=stops, trips=trips)).colours.values())
    assert all(len(set(colours[town::towns])) == 3 for town in range(towns))


def test_the_deadhead_ends_at_the_pass_where_the_bus_stops():
    line = encode_line([at(0, 5), at(2, 5), at(0, 5), at(4, 3)])
    steps = (Step(leg=0, turn="start", street="", distance_m=600),)
    trip = district().trips[0].model_copy(update={"line": line, "steps": steps})
    path = context(district(trips=(trip,))).paths["T1"]
    assert path.deadhead.tolist() == [list(at(x, 5)) for x in (0, 2, 1)]
    assert path.loaded.tolist() == [list(point) for point in (at(1, 5), at(0, 5), at(4, 3))]


def test_a_sketch_names_the_streets_driven_with_north_up():
    sketch = sketch_of(district())
    pins = {pin.text: pin for pin in sketch.pins}
    assert pins["1"].y < pins["School"].y < pins["2"].y
    assert pins["1"].x < pins["2"].x < pins["School"].x
    assert {label.name for label in sketch.labels if label.travelled} >= {"Birch Avenue", "Fourth Street"}


def test_stops_at_one_place_get_marks_apart():
    stops = district().stops
    twin = stops[1].model_copy(update={"lat": stops[0].lat, "lon": stops[0].lon})
    _, first, second = sketch_of(district(stops=(stops[0], twin, *stops[2:]))).pins
    assert (first.to_x, first.to_y) == (second.to_x, second.to_y)
    assert np.hypot(first.x - second.x, first.y - second.y) >= 18


@pytest.mark.parametrize("streets", [district().streets, ()], ids=["streets", "none"])
def test_walk_maps_that_are_drawn_together_are_as_each_is_alone(streets):
    plan = context(district(streets=streets))
    rides = [ride for student in plan.record.students for ride in plan.rides(student)]
    rides[1] = rides[1]._replace(home=rides[1].home._replace(walk_line=""))
    maps = [
        Walks(ride.home.point, [ride], {ride.stop.id: "A"}, (300 + 7 * n, 200))
        for n, ride in enumerate(rides)
    ]
    alone = [sketch_walks(plan.backdrop, [each], plan.units)[0] for each in maps]
    assert sketch_walks(plan.backdrop, maps, plan.units) == alone


def test_a_trip_that_goes_nowhere_still_has_a_sketch():
    trip = district().trips[0].model_copy(update={"line": encode_line([at(1, 5)] * 2)})
    sketch = sketch_of(district(trips=(trip,)))
    assert (sketch.arrows, sketch.scale[1]) == ([], "0.1 km")


def test_a_crowded_sketch_keeps_big_streets_and_only_the_small_ones_beside_the_path():
    def lane(x, y):
        return Street(name="", rank=4, line=encode_line([at(x, y), at(x + 0.1, y)]))

    lanes = [lane(3, 4 + place / 1000) for place in range(900)] + [lane(1, 4)]
    paths = dict(sketch_of(district(streets=(*district().streets, *lanes))).streets)
    assert (paths[1].count("m"), paths[4].count("m")) == (1, 1)
