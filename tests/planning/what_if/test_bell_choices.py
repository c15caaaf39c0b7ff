from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import geobus
from geobus.model.inputs import BellLimits
from geobus.planning.jobs import Request
from geobus.planning.schedule.timetable import Timetable
from geobus.planning.what_if.bell_choices import bell_units
from geobus.planning.what_if.bell_search import spread
from geobus.planning.what_if.runner import todays_case
from tests import offices

# The first two are on one campus.
SCHOOLS = pd.DataFrame(
    {
        "name": ["Lower", "Upper", "North School", "East School"],
        "address": ["Central School", "Central School", "", ""],
        "start": ["8:00", "8:10", "7:52", "8:30"],
    }
)
STARTS_S = [480 * 60, 490 * 60, 472 * 60, 510 * 60]


@pytest.fixture(scope="module")
def arguments(town_file):
    return {"osm": town_file, "stops": offices.stops(4).assign(school=SCHOOLS.name), "schools": SCHOOLS}


@pytest.fixture(scope="module")
def units(arguments):
    case = todays_case(
        Request(flags={"osm": arguments["osm"]}, in_memory={k: arguments[k] for k in ("stops", "schools")})
    )
    timetable = Timetable(case.schedule.district, case.sources.district_map.times)
    return lambda limits, max_shift: bell_units(case.schedule, timetable, limits, max_shift)


def minutes(found):
    return {unit.schools: [tuple(by_s // 60 for by_s in choice) for choice in unit.choices] for unit in found}


def test_a_campus_moves_together_and_starts_are_on_the_grid_or_todays(units):
    assert minutes(units([BellLimits()] * 4, 7)) == {
        (0, 1): [(0, 0), (-5, -5), (5, 5)],
        (2,): [(0,), (-2,), (3,), (-7,)],
        (3,): [(0,), (-5,), (5,)],
    }


def test_a_group_shares_one_start_and_a_group_of_its_own_parts_a_campus(units):
    limits = [
        BellLimits(group="a"),
        BellLimits(group="b"),
        BellLimits(never_move=True),
        BellLimits(group="B"),
    ]
    assert minutes(units(limits, 10)) == {
        (0,): [(0,), (-5,), (5,), (-10,), (10,)],
        (1, 3): [(10, -10)],
        (2,): [(0,)],
    }


starts = st.integers(450, 540).map(lambda minute: minute * 60)
some_limits = st.one_of(
    st.just(BellLimits()),
    st.builds(BellLimits, earliest_s=starts),
    st.builds(BellLimits, latest_s=starts),
    st.builds(BellLimits, allowed_s=st.lists(starts, min_size=1, max_size=9).map(tuple)),
    st.just(BellLimits(never_move=True)),
)


@settings(max_examples=60)
@given(
    st.lists(some_limits, min_size=4, max_size=4),
    st.lists(st.sampled_from(["", "", "x"]), min_size=4, max_size=4),
)
def test_every_choice_keeps_every_limit(units, limits, groups):
    limits = [replace(own, group=group) for own, group in zip(limits, groups, strict=True)]
    try:
        found = units(limits, 45)
    except geobus.InputError as error:
        assert any(name in str(error) for name in SCHOOLS.name)  # noqa: PT017
        return
    assert sorted(school for unit in found for school in unit.schools) == [0, 1, 2, 3]
    for unit in found:
        for choice in unit.choices:
            shifts_s = dict(zip(unit.schools, choice, strict=True))
            assert len({STARTS_S[s] + by_s for s, by_s in shifts_s.items() if groups[s]}) <= 1
            assert all(groups[:2]) or shifts_s.get(0) == shifts_s.get(1)
            for school, by_s in shifts_s.items():
                own, start_s = limits[school], STARTS_S[school] + by_s
                assert abs(by_s) <= (0 if own.never_move else 45 * 60)
                assert (own.earliest_s or 0) <= start_s <= (own.latest_s or start_s)
                assert start_s in (own.allowed_s or [start_s])


@pytest.mark.parametrize(
    ("columns", "named", "words"),
    [
        ({"Earliest start": ["", "", "", "9:15"]}, ["East School"], "--max-shift allows 08:00 to 09:00"),
        (
            {"earliest_start": ["", "", "8:00", ""], "Latest Start": ["", "", "7:45", ""]},
            ["North School"],
            "its earliest_start is 08:00; its latest_start is 07:45",
        ),
        (
            {"never move": ["yes", "", "", ""], "allowed_starts": ["", "8:20", "", ""]},
            ["Lower", "Upper"],
            "one campus",
        ),
        (
            {"bell_group": ["", "", "Tier 1", "tier 1"], "never_move": ["", "", "x", "x"]},
            ["North School", "East School"],
            "share the bell_group",
        ),
        (
            {"never_move": ["", "", "perhaps", ""]},
            ["North School"],
            "row 4 (North School): never_move: 'perhaps'",
        ),
    ],
)
def test_limits_that_cannot_be_kept_name_their_schools(arguments, columns, named, words):
    with pytest.raises(geobus.InputError) as refused:
        geobus.bells(max_shift=30, **arguments | {"schools": SCHOOLS.assign(**columns)})
    assert words in str(refused.value)
    assert [name for name in SCHOOLS.name if name in str(refused.value)] == named


def test_an_earliest_pickup_that_forbids_a_required_start_is_named(arguments):
    schools = SCHOOLS.assign(latest_start=["", "", "7:30", ""])
    with pytest.raises(geobus.InputError, match=r"North School .* earliest_pickup needs 07:\d\d or later"):
        geobus.bells(max_shift=30, earliest_pickup="7:30", **arguments | {"schools": schools})


@given(st.integers(0, 50), st.integers(1, 200))
def test_a_few_counts_span_the_fewest_schools_to_the_most(fewest, more):
    counts = spread(fewest, fewest + more)
    assert counts == sorted(set(counts))
    assert (counts[0], counts[-1]) == (max(fewest, 1), fewest + more)
    assert len(counts) == min(5, counts[-1] - counts[0] + 1)
