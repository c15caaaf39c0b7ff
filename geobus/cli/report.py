"""Saves a finished plan, and tells the user what it holds and what needs their attention."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import typer

from geobus.cli.console import out, plain, say
from geobus.cli.summary import print_comparison, print_summary
from geobus.model.plan import PlanRecord, Unplanned
from geobus.planning.jobs import Finished


def deliver(
    finished: Finished,
    *,
    more_files: Mapping[str, bytes] | None = None,
    compare_with: PlanRecord | None = None,
) -> None:
    """Write the outputs and print the summary. Exit with 1 if a row is left out or a limit is broken."""
    record, settings = finished.record, finished.settings
    assert settings.out is not None, "every command has a default folder"
    finished.save(settings.out, more_files)

    print_summary(record, settings.outputs)
    if compare_with:
        print_comparison(record, compare_with, settings.outputs)
    elif finished.earlier:
        print_comparison(finished.earlier, record, settings.outputs)
    for notice in record.notices:
        if notice.kind == "broken_limit":
            out.print(plain(f"Broken limit: {notice.message}"), style="red", soft_wrap=True)
        elif notice.kind == "timing":
            out.print(plain(notice.message), soft_wrap=True)
        elif notice.kind in ("fleet", "added_stop", "edit"):
            say(notice.message, "yellow")
    name_unplanned(record.unplanned)
    if finished.review.doubts:
        review = finished.review_file(settings.out)
        say(f"Correct doubtful addresses in {review}, then run the same command again.")
    if record.search.interrupted:
        say("The search was stopped early. This is the best plan that it had found.")
    written = (
        f"Open {settings.out / 'map.html'}. All hand-outs are listed in {settings.out / 'overview.html'}."
    )
    out.print(plain(written), soft_wrap=True)
    if not record.is_complete:
        raise typer.Exit(1)


def name_unplanned(entries: Sequence[Unplanned]) -> None:
    """Name every row that is left out, giving each reason once."""
    rows: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for entry in entries:
        count = f", {entry.students} students" if entry.students > 1 else ""
        rows[entry.file, entry.reason].append(
            f"row {entry.row} (id {entry.id}{count})" if entry.row else entry.id
        )
    for (file, reason), named in rows.items():
        say(f"Not planned: {file}, {', '.join(named)}: {reason}", "yellow")
