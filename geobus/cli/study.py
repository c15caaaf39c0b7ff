"""Runs a what-if study, saves it, and prints its options."""

import json
from collections.abc import Callable
from pathlib import Path

import typer

from geobus.cli.console import out, plain, say, search_progress
from geobus.cli.report import name_unplanned
from geobus.cli.summary import print_table
from geobus.model.what_if import Study
from geobus.outputs.board import columns, headline, noise_text
from geobus.planning.jobs import Request
from geobus.planning.what_if.files import (
    BOARD_PAGE,
    PLAN,
    SCHOOLS_TABLE,
    STOPS_TABLE,
    figures_of,
    holding_study_folder,
    save_study,
)
from geobus.solver.problem import Progress

# Two tables, so that each fits 80 columns.
_FIRST_COLUMNS = 4


def run_study(
    request: Request, kind: str, run: Callable[[Callable[[Progress], None]], Study], *, as_json: bool
) -> None:
    """Run a study and write its files. Exit with 1 if today's plan leaves a row out or breaks a limit."""
    settings = request.inputs().settings
    assert settings.out is not None, "every command has a default folder"
    with holding_study_folder(settings, kind):
        with search_progress() as on_progress:
            study = run(on_progress)
        folder = save_study(study, settings.out)
    name_unplanned(study.unplanned)
    for note in study.notes:
        say(note, "yellow")
    if as_json:
        typer.echo(json.dumps(_as_json(study, folder)))
    else:
        _print(study, folder)
    if study.unplanned or study.today.broken_limits:
        raise typer.Exit(1)


def _as_json(study: Study, folder: Path) -> dict[str, object]:
    options = [
        figures_of(study, option)
        | {
            "schools_table": option.schools_table and str(folder / SCHOOLS_TABLE.format(number)),
            "plan": str(folder / PLAN.format(number)),
        }
        for number, option in enumerate(study.options)
    ]
    return {"options": options, "interrupted": study.interrupted, "page": str(folder / BOARD_PAGE)}


def _print(study: Study, folder: Path) -> None:
    out.print(plain(study.title), style="bold", soft_wrap=True)
    shown = columns(study)
    numbers = ["", *map(str, range(1, len(study.options)))]
    names = [option.name for option in study.options]
    for part in filter(None, (shown[:_FIRST_COLUMNS], shown[_FIRST_COLUMNS:])):
        headings = ["", "Option", *("\n".join(column.heading.split()) for column in part)]
        print_table(headings, zip(numbers, names, *(column.cells for column in part), strict=True), names=2)
    lines = ["", headline(study), *([noise_text(study)] if study.options[1:] else [])]
    lines.append(f"Open {folder / BOARD_PAGE}, the page for the school board.")
    for number, option in enumerate(study.options[1:], 1):
        table = [f"--schools {folder / SCHOOLS_TABLE.format(number)}"] if option.schools_table else []
        changes = [f"{key} = {json.dumps(value)}" for key, value in option.settings.items()]
        lines.append(f"To plan option {number}: {', '.join((*changes, *table))}")
        if option.stops_table:
            lines.append(f"The stops that it drops are in {folder / STOPS_TABLE.format(number)}.")
    for line in lines:
        out.print(plain(line), soft_wrap=True)
