import json
from statistics import mean

import pytest
from matplotlib.image import imread
from scipy.stats import binomtest

from geobus.folders import data_path
from geobus.model.errors import InputError
from geobus.paper import hit_rates, paper_problem, pictures, published, reproduce_paper
from geobus.paper.reproduction import grid_runs, measure_plan


@pytest.fixture(scope="module")
def result():
    return reproduce_paper(repeats=2)


def test_the_published_tables_have_their_published_means():
    assert mean(published.HARMONY_SEARCH.costs) == pytest.approx(399_870, abs=1)
    assert mean(published.GENETIC_ALGORITHM.costs) == pytest.approx(409_597, abs=1)


@pytest.mark.parametrize(("cost", "rows"), published.PLANS_BY_COST.items())
def test_the_network_gives_table_3s_costs_loads_and_minutes(cost, rows):
    assert measure_plan([row.stops for row in rows]) == (cost, list(rows))


def test_the_ready_problem_file_is_the_network():
    assert json.loads(data_path("paper/problem.json").read_text()) == paper_problem()


def test_the_optimum_is_table_3s_and_no_run_goes_below_it(result):
    assert (result.optimum, result.routes) == (307_980, ((8, 9, 10), (4, 5, 6), (1, 2, 3, 7)))
    assert min(result.hs_runs + result.ga_runs) == result.optimum
    assert result.hybrid == (307_980,) * 20


def test_the_tables_are_the_first_repeat_and_the_seed_fixes_them(result):
    assert (len(result.hs_runs), len(result.ga_runs)) == (40, 40)
    assert result.hs == tuple(min(costs) for costs in grid_runs("hs", 0, 1))
    assert result.hs != tuple(min(costs) for costs in grid_runs("hs", 1, 1))


def test_no_repeats_are_refused():
    with pytest.raises(InputError, match="repeats"):
        reproduce_paper(repeats=0)


@pytest.mark.parametrize(("hits", "runs"), [(0, 20), (2, 20), (61, 500), (20, 20)])
def test_intervals_are_wilsons(hits, runs):
    expected = binomtest(hits, runs).proportion_ci(method="wilson")
    assert hit_rates.hit_rate([1] * hits + [2] * (runs - hits), 1) == pytest.approx((hits / runs, *expected))


@pytest.mark.parametrize(
    ("hs_hits", "ga_hits", "runs", "words"),
    [
        (2, 1, 20, "do not show"),
        (200, 100, 2000, "Search finds the optimum more"),
        (100, 200, 2000, "less often"),
    ],
)
def test_the_verdict_claims_only_what_the_runs_show(hs_hits, ga_hits, runs, words):
    hs, ga = (hit_rates.hit_rate([1] * hits + [2] * (runs - hits), 1) for hits in (hs_hits, ga_hits))
    assert words in hit_rates.verdict(hs, ga)
    assert ("do not show" in hit_rates.verdict(hs, ga)) == (runs == 20)


def test_two_pictures_are_saved(result, tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "_CURVE_REPEATS", 1)
    paths = pictures.save_pictures(result, tmp_path / "new")
    assert [path.name for path in paths] == ["paper-network.png", "paper-convergence.png"]
    assert all(imread(path).std() > 0.05 for path in paths)
