import json

import pytest

from geobus.cli import main
from geobus.folders import data_path
from tests.solver.problems import fields, household_fields

PAPER = data_path("paper/problem.json")


@pytest.fixture
def geobus(capsys, tmp_path):
    """Run a command. A dict among its arguments is written to a problem file."""

    def run(*arguments):
        path = tmp_path / "problem.json"
        for content in (argument for argument in arguments if isinstance(argument, dict)):
            path.write_text(json.dumps(content))
        with pytest.raises(SystemExit) as ended:
            main([str(path if isinstance(argument, dict) else argument) for argument in arguments])
        return ended.value.code, *capsys.readouterr()

    return run


@pytest.mark.parametrize("method", ["hybrid", "exact"])
def test_solve_prints_json_with_stops_numbered_from_one(geobus, method):
    code, out, _ = geobus("solve", PAPER, "--method", method, "--json")
    answer = json.loads(out)
    assert (code, answer["cost"], answer["feasible"], answer["min_buses"]) == (0, 307_980, True, 3)
    assert sorted(answer["routes"]) == [[1, 2, 3, 7], [4, 5, 6], [8, 9, 10]]


def test_solve_gives_each_households_stop_and_route(geobus):
    content = household_fields((2, [1, 60], [3, 90]), (50, [2, 0]), (1, [3, 0]), walk_minute_cost=1)
    code, out, err = geobus("solve", content, "--json")
    answer = json.loads(out)
    assert (code, answer["cost"], answer["routes"], answer["unserved"]) == (1, 100_203, [[3]], [2])
    assert (answer["stop_of"], answer["route_of"]) == ([3, None, 3], [1, None, 1])
    assert "are in household 2. seats = 50 would do" in " ".join(err.split())
    table = geobus("solve", content)[1]
    assert table.splitlines()[1].split() == ["1", "3", "1.8", "3"]
    assert "Stops used: 1 of 3." in table
    assert "Households left out: 1." in table


def test_a_file_with_fixed_stops_has_no_fields_for_households(geobus):
    answer = json.loads(geobus("solve", fields(), "--json")[1])
    assert list(answer) == ["cost", "feasible", "routes", "drive_s", "min_buses", "unserved", "reasons"]


def test_solve_says_proven_least_only_at_the_lower_bound(geobus):
    assert "Buses: 3 (lower bound 3, so proven least)" in geobus("solve", PAPER)[1]
    cheap_buses = fields(bus_cost=0, travel_s=[[0] * 5, *[[900] * 4 + [1]] * 4])
    assert "Buses: 3 (lower bound 1)" in geobus("solve", cheap_buses)[1]


def test_a_partial_plan_exits_1_and_says_why(geobus):
    code, out, err = geobus("solve", fields([10, 70]), "--json")
    assert (code, json.loads(out)["feasible"], json.loads(out)["unserved"]) == (1, False, [2])
    assert "seats = 70 would do" in err


def test_no_plan_at_all_exits_2_and_says_why(geobus):
    code, out, err = geobus("solve", fields(time_limit_s=60))
    assert (code, out) == (2, "")
    assert "time_limit_s = 110 would do" in err


def test_a_broken_limit_exits_1(geobus):
    code, out, err = geobus("solve", fields([40, 40], buses=1), "--method", "ga")
    assert code == 1
    assert "breaks limits" in out
    assert "over its 45 seats" in err


def test_harmony_flags_reach_the_search(geobus):
    frozen = ["--method", "paper", "--hms", 1, "--hmcr", 1, "--par", 0]
    assert "breaks limits" in geobus("solve", PAPER, *frozen)[1]
    assert "breaks limits" not in geobus("solve", PAPER, *frozen[:2])[1]


@pytest.mark.parametrize(
    ("flag", "value"), [("--seconds", 0), ("--seconds", "nan"), ("--hms", 0), ("--hmcr", 2)]
)
def test_a_bad_flag_is_one_message(geobus, flag, value):
    code, out, err = geobus("solve", PAPER, flag, value)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert f"{flag[2:]} is" in err


def test_paper_prints_json(geobus):
    code, out, _ = geobus("paper", "--json", "--repeats", 1)
    answer = json.loads(out)
    assert (code, answer["optimum"], answer["routes"][0]) == (0, 307_980, [8, 9, 10])
    assert [len(answer[method]) for method in ("hs", "ga", "hybrid")] == [20, 20, 20]


def test_paper_prints_its_tables_beside_the_published_ones(geobus):
    out = geobus("paper", "--repeats", 1)[1]
    for words in ("synthetic reconstruction", "published 399,870", "509,240", "31.5 (31.5)", "95% interval"):
        assert words in out
