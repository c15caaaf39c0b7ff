"""`geobus plan`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from geobus.cli import flags
from geobus.cli.console import search_progress


def plan(
    settings: flags.SettingsArgument = None,
    students: flags.StudentsFlag = None,
    stops: Annotated[
        Path | None, Option(metavar="TABLE", help="Stops with student counts; with a roster, approved stops.")
    ] = None,
    school: flags.SchoolFlag = None,
    schools: flags.SchoolsFlag = None,
    depot: flags.DepotFlag = None,
    fleet: flags.FleetFlag = None,
    osm: flags.OsmFlag = None,
    place: flags.PlaceFlag = None,
    refresh: flags.RefreshFlag = False,
    seats: flags.SeatsFlag = None,
    buses: flags.BusesFlag = None,
    max_ride: flags.MaxRideFlag = None,
    arrive: flags.ArriveFlag = None,
    dismiss: flags.DismissFlag = None,
    bell_window: flags.BellWindowFlag = None,
    mix: flags.MixFlag = None,
    same_bus: flags.SameBusFlag = None,
    max_walk: flags.MaxWalkFlag = None,
    walk_zone: flags.WalkZoneFlag = None,
    corrections: flags.CorrectionsFlag = None,
    previous: Annotated[
        Path | None, Option(metavar="PLAN.json", help="A plan to revise with the least disruption.")
    ] = None,
    max_changes: Annotated[
        int | None, Option(metavar="N", help="With --previous: how many students may change bus.")
    ] = None,
    lock_buses: Annotated[
        str | None, Option(metavar="ID,ID", help="With --previous: buses whose routes must stay.")
    ] = None,
    lock_stops: Annotated[
        str | None, Option(metavar="ID,ID", help="With --previous: stops that must keep their bus.")
    ] = None,
    method: flags.MethodFlag = None,
    seconds: flags.SecondsFlag = None,
    seed: flags.SeedFlag = None,
    threads: flags.ThreadsFlag = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="The output folder; `out` by default.")] = None,
) -> None:
    """Plan stops, routes and buses, and write the maps and hand-outs."""
    given = flags.as_settings(locals(), "settings")
    from geobus.planning.request import Request

    request = Request(file=settings, flags=given, default_out=Path("out"))
    with request.holding_out():
        from geobus.cli.report import deliver
        from geobus.planning.jobs import run_plan

        with search_progress() as on_progress:
            finished = run_plan(request, on_progress=on_progress)
        deliver(finished)
