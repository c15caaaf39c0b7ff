"""Flags that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Option


class MethodName(StrEnum):
    """The values of `--method`."""

    HYBRID = "hybrid"
    PAPER = "paper"
    GA = "ga"
    EXACT = "exact"


MethodFlag = Annotated[MethodName | None, Option(help="The search method; hybrid by default.")]
SecondsFlag = Annotated[
    float | None, Option(metavar="S", help="Search this long. Without it, the seed fixes the plan.")
]
SeedFlag = Annotated[int | None, Option(metavar="N", min=0, help="The seed of random choices; 0 by default.")]
ThreadsFlag = Annotated[
    int | None, Option(metavar="N", min=1, max=1024, help="Cores to use; all by default.")
]
JsonFlag = Annotated[bool, Option("--json", help="Print JSON instead of tables.")]
OsmFlag = Annotated[
    Path | None, Option(metavar="FILE", help="An OpenStreetMap file: .osm.pbf or .osm(.gz, .bz2).")
]
PlaceFlag = Annotated[str | None, Option(metavar="NAME", help="Download the map of this town or county.")]
