import pytest

from geobus.model.settings.search import SearchSettings
from geobus.solver import checker, hybrid
from geobus.solver.options import SolveOptions
from tests.solver.hybrid.towns import planned, town


@pytest.mark.parametrize("bells_s", [(25_000,), (25_000, 27_000)])
def test_the_seed_fixes_the_plan_whatever_the_number_of_threads(bells_s):
    problem = town(60, bells_s=bells_s)
    one, three, reseeded = (
        planned(problem, effort=0.02, seed=seed, threads=threads)
        for seed, threads in [(1, 1), (1, 3), (2, 1)]
    )
    assert one == three != reseeded


def test_effort_scales_the_work():
    little, more = [], []
    planned(town(), effort=0.05, switches={"on_work": little.append})
    planned(town(), effort=0.2, switches={"on_work": more.append})
    assert sum(more) == pytest.approx(4 * sum(little), rel=0.25)


def test_a_time_limit_too_short_for_any_search_still_gives_a_whole_plan():
    problem = town()
    assert checker.unserved(problem, planned(problem, seconds=1e-6)) == ()


def test_progress_only_improves_and_ends_complete():
    reports = []
    planned(town(), seconds=0.5, on_progress=reports.append)
    costs, shares = [report.cost for report in reports], [report.share_done for report in reports]
    assert costs == pytest.approx(sorted(costs, reverse=True))
    assert shares == sorted(shares)
    assert shares[-1] == 1


def test_ctrl_c_keeps_the_best_plan_so_far():
    problem, reports = town(), []

    def press_ctrl_c_once(progress):
        reports.append(progress)
        if len(reports) == 1:
            raise KeyboardInterrupt

    options = SolveOptions(search=SearchSettings(effort=10_000), on_progress=press_ctrl_c_once)
    days, interrupted = hybrid.search(problem, options, min_buses=1)
    assert interrupted
    assert (checker.faults(problem, days), checker.unserved(problem, days)) == ([], ())
    assert checker.cost(problem, days) <= reports[0].cost + 1e-6


def test_a_dask_cluster_gives_the_same_plan_as_local_threads():
    distributed = pytest.importorskip("distributed")
    problem = town(15, bells_s=(25_000, 27_000))
    loopback = {
        "host": "127.0.0.1",
        "protocol": "tcp",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0", "dashboard": False},
    }
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **loopback) as cluster,
        distributed.Client(cluster) as client,
    ):
        assert planned(problem, executor=client.get_executor(pure=False)) == planned(problem)
