"""`geobus init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from geobus.cli.console import out, plain


def init(folder: Annotated[Path, Argument(metavar="[DIR]", help="Where to write them.")] = Path()) -> None:
    """Write a commented settings file and sample tables."""
    from geobus.planning.starter import SETTINGS_FILE, write_starter

    for path in write_starter(folder):
        out.print(plain(f"Wrote {path}"), soft_wrap=True)
    advice = f"Try them with `geobus plan {folder / SETTINGS_FILE}`, then put in your own rows and map."
    out.print(plain(advice), soft_wrap=True)
