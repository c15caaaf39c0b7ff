from unittest.mock import Mock

import pandas as pd
import pytest

import geobus
from geobus.geocode import Geocoder
from geobus.model.settings.loading import load_settings
from geobus.planning.jobs import Request
from geobus.planning.prepare import sources
from geobus.planning.what_if import default_variants, run_variants
from geobus.planning.what_if.variants import read_variants
from tests import offices

QUICK = {"search": {"effort": 0.03}, "threads": 1}
TODAY = load_settings(None, {"max_ride": 40, "timing": {"stop_s": 20}})
# One bus could serve both in turn, if it could come early to the first.
SCHOOLS = pd.DataFrame(offices.SCHOOLS[:2]).assign(start=["8:00", "8:05"], end=None, max_ride=["", "30"])


@pytest.fixture(scope="module")
def district(town_file):
    tables = {"students": offices.roster(16, schools=2), "schools": SCHOOLS}
    return {"osm": town_file, "walk_zone": 0, "max_walk": "100m", **tables, **QUICK}


@pytest.fixture(scope="module")
def study(district):
    variants = {
        "Nothing": "seed=5",
        "Short rides": "max_ride=6",
        "Window": {"bell_window": 45},
        "Sharing": "mix=all, bell_window=+10",
        "Walking": "walk_zone=+1km",
        "No buses": "buses=1",
    }
    return geobus.what_if(variants=variants, **district)


def number_of(study, name):
    return study.options.name.tolist().index(name)


def test_variants_are_ranked_by_what_they_save_and_leaving_students_out_comes_last(study):
    options = study.options.set_index("name")
    assert options.buses[["Today's rules", "Nothing", "Window", "Sharing"]].tolist() == [2, 2, 1, 1]
    complete = options[options.unplanned == 0][1:]
    assert complete.cost.is_monotonic_increasing
    assert options.index[1 : len(complete) + 1].tolist() == complete.index.tolist()
    assert options.unplanned["No buses"] > 0


def test_a_difference_within_the_noise_is_called_so(study):
    options = study.options.set_index("name")
    assert options.within_noise[["Nothing", "Window", "No buses"]].tolist() == [True, False, False]


def test_the_affected_are_those_who_get_what_todays_rules_forbid(study, district):
    affected = study.options.set_index("name").students_affected
    walkers = study.plan(number_of(study, "Walking")).summary().walkers.iloc[-1]
    trips = study.plan(number_of(study, "Window")).to_dict()["trips"]
    early = min(trips, key=lambda trip: trip["school_time"])
    assert affected["Nothing"] == 0
    assert affected["Sharing"] == len(district["students"])
    assert affected["Walking"] == walkers > 0
    assert affected["Window"] == sum(visit["students"] for visit in early["stops"])


def test_a_variant_holds_for_a_school_with_its_own_limit_and_a_plain_plan_can_repeat_it(study, district):
    number = number_of(study, "Short rides")
    stored = study.plan(number).to_dict()
    assert [school["max_ride_s"] for school in stored["schools"]] == [360, 360]
    assert offices.faults(stored) == []
    plain = geobus.plan(**district | study.options.settings[number] | {"schools": study.schools(number)})
    assert plain.to_dict()["schools"][1]["max_ride_s"] == 360
    assert plain.bus_count == study.options.buses[number] > 2
    assert study.schools(number_of(study, "Window")) is None


def test_todays_option_is_the_plain_plan(study, district):
    assert study.plan(0) == geobus.plan(**district)


def test_the_usual_set_reads_one_map_and_geocodes_each_address_once(district, monkeypatch):
    maps, asked = [], []
    load_streets, locate = sources.load_streets, Geocoder.locate
    monkeypatch.setattr(sources, "load_streets", lambda *given: maps.append(1) or load_streets(*given))
    monkeypatch.setattr(
        Geocoder,
        "locate",
        lambda self, wheres, **how: (
            (how["kind"] == "home" and asked.extend(wheres)) or locate(self, wheres, **how)
        ),
    )
    study = geobus.what_if(**district)
    assert set(study.options.name[1:]) == set(default_variants(TODAY, ["students"]))
    assert (len(maps), len(asked)) == (1, len(district["students"]))
    longer = number_of(study, "Rides up to 10 minutes longer")
    assert study.options.settings[longer] == {"max_ride": 70}
    assert study.schools(longer).max_ride.tolist() == ["", "40 min"]


def test_a_dask_cluster_gives_the_same_options_as_local_threads(district):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    scheduler = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    arguments = district | {
        "variants": ["bell_window=45"],
        "search": {"effort": 0.001},
        "ride_minute_cost": 0,
    }
    with (
        distributed.LocalCluster(
            n_workers=1, processes=False, scheduler_kwargs=scheduler, **loopback
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        executor = Mock(wraps=client.get_executor(pure=False))
        shared_out = geobus.what_if(executor=executor, **arguments)
    assert executor.submit.called
    assert shared_out.options.equals(geobus.what_if(**arguments).options)


def test_stopping_keeps_todays_plan(district):
    def stop(_progress):
        raise KeyboardInterrupt

    tables = {key: district[key] for key in ("students", "schools")}
    flags = {key: district[key] for key in district.keys() - tables} | {"search": {"effort": 1000}}
    study = run_variants(Request(flags=flags, in_memory=tables), ["max_ride=70"], on_progress=stop)
    assert study.interrupted
    assert [(option.name, option.unplanned, option.broken_limits) for option in study.options] == [
        ("Today's rules", 0, 0)
    ]


@pytest.mark.parametrize(
    ("text", "name", "changes"),
    [
        ("max-ride=75", "max-ride=75", {"max_ride": 75}),
        ("Long: max_ride=+5 mix=all", "Long", {"max_ride": 45, "mix": "all"}),
        ("earliest_pickup=6:30", "earliest_pickup=6:30", {"earliest_pickup": "06:30:00"}),
        ("Far: max_walk=-100m", "Far", {"max_walk": {"K-5": "300m", "6-12": "700m"}}),
        (
            'x: max_walk={ K-5 = "1km", 6-12 = "2km" }, timing.layover_s=0',
            "x",
            {"max_walk": {"K-5": "1000m", "6-12": "2000m"}, "timing": {"layover_s": 0}},
        ),
    ],
)
def test_a_variant_is_read_as_people_write_it_and_keeps_the_other_settings(text, name, changes):
    [variant] = read_variants([text], TODAY)
    assert (variant.name, variant.changes) == (name, changes)
    assert variant.settings.timing.stop_s == 20


@pytest.mark.parametrize(
    ("variant", "words"),
    [
        ("longer rides", "Write it as max_ride=75"),
        ("max_rid=70", "Did you mean 'max_ride'"),
        ("max_walk=+200", "not a step"),
        ("max_ride=70, max_ride=80", "given twice"),
        ("max_ride=-45", "greater than 0"),
        ({"osm": "other.pbf"}, "the same for all variants"),
        ({"buses": None}, "no value"),
    ],
)
def test_a_variant_that_cannot_be_used_is_named(variant, words):
    with pytest.raises(geobus.InputError, match=f"In the variant .*{words}"):
        read_variants([variant], TODAY)
