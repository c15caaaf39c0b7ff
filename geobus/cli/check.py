"""`geobus check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from geobus.cli import flags


def check(
    routes: Annotated[
        Path,
        Argument(
            metavar="ROUTES", help="Your present routes as a table, an edited routes.xlsx, or a plan.json."
        ),
    ],
    settings: flags.SettingsArgument = None,
    plan: Annotated[
        Path | None,
        Option(metavar="PLAN.json", help="The plan that ROUTES came from, if it is not beside it."),
    ] = None,
    compare: Annotated[
        Path | None, Option(metavar="PLAN.json", help="A plan to set beside ROUTES. Two plans need no map.")
    ] = None,
    students: flags.StudentsFlag = None,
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
    threads: flags.ThreadsFlag = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="The output folder; `checked` by default.")
    ] = None,
) -> None:
    """Retime existing routes, list every broken limit, or compare two plans."""
    given = flags.as_settings(locals(), "routes", "settings", "plan", "compare")
    from geobus.cli.report import deliver
    from geobus.cli.summary import print_comparison
    from geobus.outputs.plan_file import read_plan
    from geobus.planning.jobs import Request, is_plan_file, run_check

    # The settings file's `out` holds the plan itself, which a check must not replace unasked.
    # `previous` only says where else to look for address corrections.
    request = Request(file=settings, flags={"out": Path("checked"), "previous": compare or plan, **given})
    other = read_plan(compare) if compare else None
    if other and is_plan_file(routes) and not given:
        first = read_plan(routes)
        print_comparison(first, other, request.inputs(first).settings.outputs)
        return
    with request.holding_out():
        deliver(run_check(routes, request, read_plan(plan) if plan else None), compare_with=other)
