import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.geometry import LatLon, Plane, distance_m, distances_m

offsets = st.floats(-0.05, 0.05)


@given(st.floats(-70, 70), st.floats(-179, 179), offsets, offsets)
def test_the_plane_keeps_distances_and_can_be_undone(lat, lon, north, east):
    points = [LatLon(lat, lon), LatLon(lat + north, lon + east)]
    plane, apart_m = Plane.at(lat), distance_m(*points)
    assert math.dist(*plane.to_xy(points)) == pytest.approx(apart_m, rel=0.002, abs=1e-6)
    assert distances_m(*np.array(points)) == pytest.approx(apart_m)
    assert plane.to_lat_lon(plane.to_xy(points[1])) == pytest.approx(points[1])
