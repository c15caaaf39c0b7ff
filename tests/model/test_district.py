import math

import numpy as np
import pytest

from geobus.model.district import District
from geobus.model.errors import InputError
from geobus.model.inputs import Student, Where
from geobus.model.settings.loading import load_settings, stored_form


def district(**settings):
    return District((), (), load_settings(None, settings))


@pytest.mark.parametrize(
    ("settings", "grades"),
    [
        ({}, []),
        ({"same_bus": "require"}, [None, -1, 0, 2, 3, 12]),
        ({"same_bus_grades": ["PK-2"]}, [None, -1, 0, 2]),
        ({"same_bus_grades": "K, 3-5", "same_bus": "off"}, [None, 0, 3]),
        ({"same_bus_grades": [12]}, [12]),
    ],
)
def test_the_same_bus_is_required_of_all_or_by_grade(settings, grades):
    rules = district(**settings)
    students = [Student(id="1", row=2, where=Where(), grade=grade) for grade in (None, -1, 0, 2, 3, 12)]
    assert [student.grade for student in students if rules.needs_same_bus(student)] == grades
    assert load_settings(None, {}, stored=stored_form(rules.settings)) == rules.settings


def test_a_wrong_grade_is_refused():
    with pytest.raises(InputError, match="'infants' is not a grade"):
        district(same_bus_grades=["infants"])


def test_the_detour_limit_is_a_ratio_with_an_allowance_for_short_drives():
    rules = district(max_ride_ratio=2, detour_allowance=10)
    assert rules.has_detour_limit
    assert rules.detour_limit_s(np.array([120, 600, 900])).tolist() == [720, 1200, 1800]
    assert rules.detour_limit_s(120.0) == 720
    assert rules.detour_limit_s(120.0, dwell_s=750) == 870


def test_there_is_no_detour_limit_by_default():
    assert not district().has_detour_limit
    assert district().detour_limit_s(120.0) == math.inf
