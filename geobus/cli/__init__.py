"""The `geobus` command. It parses arguments and prints, and decides nothing.

Each command imports the heavy parts inside its function, so that `--help` answers at once.
"""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from geobus.cli.check import check
from geobus.cli.console import out, say, showing_log
from geobus.cli.demo import demo
from geobus.cli.init import init
from geobus.cli.locate import locate
from geobus.cli.paper import paper
from geobus.cli.plan import plan
from geobus.cli.serve import serve
from geobus.cli.solve import solve
from geobus.cli.what_if import bells, what_if
from geobus.model.errors import GeobusError
from geobus.model.garbage import collect_rarely

# A traceback's local variables could hold students' names, so the pretty one stays off.
app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for _command in (serve, demo, plan, check, bells, what_if, locate, init, solve, paper):
    app.command()(_command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        out.print(f"geobus {version('geobus')}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Plan school bus routes on real streets. Start with `geobus serve` or `geobus demo`.

    Exit codes: 0 done; 1 written, but some rows are not planned or a limit is broken; 2 bad input, and
    nothing is overwritten; 3 an outside service failed.
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its code."""
    for stream in (sys.stdout, sys.stderr):
        # A legacy code page must not make a name with an accent end the run.
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    if arguments is None:  # The process is the command's own.
        collect_rarely()
    try:
        with showing_log():
            app(arguments, prog_name="geobus")
    except GeobusError as error:
        say(f"Error: {error}", "red")
        sys.exit(error.exit_code)
    except MemoryError:
        say("Error: There is not enough memory. Close other programs, or use a smaller map or table.", "red")
        sys.exit(GeobusError.exit_code)
