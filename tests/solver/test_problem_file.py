import gzip
import json
import math
import tracemalloc
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from geobus.model.errors import InputError
from geobus.solver import checker, problem_file
from geobus.solver.problem_file import problem_from_dict, read_problem
from tests.solver.problems import fields, one_trip

TWO_STOPS = fields([3, 4], travel_s=[[0, 1, 2, 3], [4, 0, 5, 6], [7, 8, 0, 9], [10, 11, 12, 0]], boarding_s=2)


def read(tmp_path, content):
    path = tmp_path / "problem.json"
    path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
    return read_problem(path)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(TWO_STOPS).encode(),
        json.dumps(TWO_STOPS, indent=2, sort_keys=True).encode("utf-8-sig"),
        json.dumps(TWO_STOPS).encode("utf-16"),
        json.dumps({"name": '"travel_s": [[1]]'} | TWO_STOPS).encode(),
        json.dumps({"before": {"travel_s": [[1]]}} | TWO_STOPS).encode(),
        gzip.compress(json.dumps(TWO_STOPS).encode()),
    ],
    ids=["plain", "indented", "utf-16", "odd name", "nested", "gzip"],
)
def test_rows_are_origins_with_the_depot_first_and_the_school_last(tmp_path, content):
    block = read(tmp_path, content).schools[0]
    assert block.between_s.tolist() == [[0, 5], [8, 0]]
    assert (block.from_depot_s.tolist(), block.to_school_s.tolist()) == ([[1, 2]], [6, 9])
    assert block.dwell_s.tolist() == [16, 18]


def test_fractions_of_a_second_are_kept(tmp_path):
    block = read(tmp_path, fields([1, 2], leg_s=0.1, boarding_s=2.5)).schools[0]
    assert (block.to_school_s.tolist(), block.dwell_s.tolist()) == ([0.1, 0.1], [12.5, 15])


def test_numpy_values_are_accepted():
    arrays = {"travel_s": np.array(TWO_STOPS["travel_s"]), "students": np.array([3, 4]), "seats": np.int64(9)}
    assert problem_from_dict(TWO_STOPS | arrays).schools[0].load.tolist() == [3, 4]


@pytest.mark.parametrize(
    "time_s", [-1, None, math.nan, math.inf, "5", True, {}, 2**31, 10**30, 10**400, 1e308]
)
def test_a_bad_time_is_refused_with_its_place(tmp_path, time_s):
    content = fields()
    content["travel_s"][2][3] = time_s
    with pytest.raises(InputError, match=r"problem\.json: travel_s\[2\]\[3\] is .*number of seconds"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "travel_s",
    [[], [[0] * 5] * 4, [[0] * 4] * 5, [[0] * 5] * 4 + [[0]], [0] * 5, [[[0]] * 5] * 5, "none", None],
)
def test_a_matrix_of_the_wrong_shape_is_refused(tmp_path, travel_s):
    with pytest.raises(InputError, match="travel_s"):
        read(tmp_path, fields(travel_s=travel_s))


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("students", [1, bad, 1]) for bad in (-1, 1.5, None, 2**40)],
        *[("seats", bad) for bad in (0, "45", True, 2**40)],
        *[("time_limit_s", bad) for bad in (-1, math.nan, math.inf, 10**400)],
        *[(name, bad) for name in ("stop_s", "boarding_s", "bus_cost", "minute_cost") for bad in (-1, 1e300)],
        ("buses", -1),
        ("stop_order", "rising"),
        ("clock_starts_at", "school"),
    ],
)
def test_a_bad_field_is_refused_by_name(tmp_path, name, value):
    with pytest.raises(InputError, match=f"{name}.* is .*, but it should"):
        read(tmp_path, fields(**{name: value}))


@pytest.mark.parametrize("name", fields())
def test_a_missing_field_is_named(tmp_path, name):
    with pytest.raises(InputError, match=name):
        read(tmp_path, {key: value for key, value in fields().items() if key != name})


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        (b"", "empty"),
        (b"id,name\n1,Oak Ave", "not valid JSON"),
        (b"[1, 2]", "not a problem"),
        (b"\x89PNG\r\n\x1a\n\xff", "not JSON text"),
        (json.dumps(fields()).encode()[:60], "breaks off"),
        (gzip.compress(json.dumps(fields()).encode())[:-12], "damaged"),
        (b"[" * 100_000, "too deep"),
        (b'{"seats": ' + b"9" * 5000 + b"}", "too long"),
        (b'{"travel_s": [[' + b"0," * 1_000_000 + b"0]]}", "too long"),
        (b'{"travel_s": [' + b"[0]," * 10_000 + b"[0]]}", "more than 6,000 stops"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_bus_type_of_file_is_refused(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, content)


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent.json", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_problem(path)


def test_a_small_file_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(problem_file, "MAX_FILE_BYTES", 5_000_000)
    with pytest.raises(InputError, match="over 5 MB"):
        read(tmp_path, gzip.compress(b'{"travel_s": [') + gzip.compress(b"[0]," + b" " * 500_000) * 1000)


@pytest.mark.parametrize(
    "start", ['{"name": "🚌",', '{"travel_s": [[0', '{"travel_s": [[0]', '{"travel_s": [[0]]']
)
def test_endless_text_is_refused_before_it_is_held_in_memory(tmp_path, start):
    content = gzip.compress(start.encode()) + gzip.compress(b" " * 10**7) * 59
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"too long|breaks off"):
            read(tmp_path, content)
        assert tracemalloc.get_traced_memory()[1] < 30_000_000
    finally:
        tracemalloc.stop()


def test_a_matrix_of_many_chunks_is_read_whole(tmp_path):
    travel_s = np.random.default_rng(0).integers(0, 9999, (602, 602))
    content = json.dumps(
        fields([1] * 600, travel_s=travel_s.tolist()) | {"name": "é🚌" * 50_000}, ensure_ascii=False
    )
    assert (read(tmp_path, content.encode()).schools[0].between_s == travel_s[1:-1, 1:-1]).all()


def test_too_many_stops_are_refused_before_the_matrix_is_looked_at():
    with pytest.raises(InputError, match="more than 6,000 stops"):
        problem_from_dict(fields() | {"students": [1] * 6001})


@given(
    st.sampled_from(list(fields())),
    st.recursive(st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=2), st.lists),
)
def test_any_value_is_either_refused_or_gives_a_sound_problem(name, value):
    with suppress(InputError):
        problem = problem_from_dict(fields([1]) | {name: value})
        assert 0 <= checker.cost(problem, [one_trip(0)]) < math.inf
