"""`geobus locate`."""

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from geobus.cli import console, flags


def locate(
    table: Annotated[Path, typer.Argument(metavar="TABLE", help="Any table with addresses or place names.")],
    out: Annotated[
        Path, typer.Option(metavar="FILE.csv", help="The table to write, with coordinates added.")
    ],
    settings: flags.SettingsArgument = None,
    osm: flags.OsmFlag = None,
    place: flags.PlaceFlag = None,
    refresh: flags.RefreshFlag = False,
    corrections: flags.CorrectionsFlag = None,
) -> None:
    """Find the coordinates of a table's rows, on this machine."""
    given = flags.as_settings(locals(), "table", "out", "settings")
    from geobus.model.settings.loading import load_settings
    from geobus.planning.located_table import locate_table, review_beside

    chosen = load_settings(settings, given)
    review = review_beside(out, table, chosen)
    located = locate_table(table, chosen, {}, review)
    located.save(out, review)

    counts = Counter(row.located.match for row in located.rows)
    console.out.print(", ".join(f"{count} {match}" for match, count in counts.most_common()))
    doubtful = [row for row in located.rows if row.located.trusted_point is None]
    for row in doubtful:
        console.say(f"Not located: {located.source}, row {row.row}: {row.reason}", "yellow")
    console.out.print(console.plain(f"Wrote {out}."), soft_wrap=True)
    if doubtful:
        if located.review.doubts:
            console.say(f"Correct these in {review}, then run the same command again.")
        raise typer.Exit(1)
