"""`geobus demo`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from geobus.cli import flags
from geobus.cli.console import search_progress


def demo(
    osm: flags.OsmFlag = None,
    place: flags.PlaceFlag = None,
    school: Annotated[
        str | None, Option(metavar="WHERE", help="The school; by default one with many addresses around it.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="The output folder.")] = Path("geobus-demo"),
) -> None:
    """Plan for made-up students at real addresses: in Helsinki, offline, or in your own town."""
    from geobus.cli.report import deliver
    from geobus.planning.demo import run_demo

    with search_progress() as on_progress:
        finished, inputs = run_demo(osm, place, school, out, on_progress)
    deliver(finished, more_files=inputs)
