"""`geobus bells` and `geobus what-if`."""

import inspect
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Option

from geobus.cli import flags
from geobus.cli.plan import plan

if TYPE_CHECKING:
    from geobus.planning.jobs import Request

_Command = TypeVar("_Command", bound=Callable[..., None])


def _with_flags_of_plan(command: _Command) -> _Command:
    """Give a command every argument of `plan`, which it takes as keywords."""
    own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
    shared = [p.replace(kind=p.KEYWORD_ONLY) for p in inspect.signature(plan).parameters.values()]
    command.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    command.__annotations__ = {p.name: p.annotation for p in (*own, *shared)}
    return command


@_with_flags_of_plan
def bells(
    *,
    max_shift: Annotated[
        float, Option(metavar="MINUTES", help="How much earlier or later a school may start.")
    ],
    json: flags.JsonFlag = False,
    **of_plan: Any,  # noqa: ANN401
) -> None:
    """Find the bell times that save buses, and write a page for the school board."""
    from geobus.cli.study import run_study
    from geobus.planning.what_if import run_bells

    request = _request(of_plan)
    run_study(request, "bells", lambda show: run_bells(request, max_shift, on_progress=show), as_json=json)


@_with_flags_of_plan
def what_if(
    *,
    variants: Annotated[
        list[str] | None,
        Option(
            "--try",
            metavar="KEY=VALUE",
            help='A variant, such as max_ride=75, max_walk=+200m or "mix=all, bell_window=10". Repeat it for '
            "more. Without any, a usual set is tried.",
        ),
    ] = None,
    json: flags.JsonFlag = False,
    **of_plan: Any,  # noqa: ANN401
) -> None:
    """Find what other rules would save, and write a page for the school board."""
    from geobus.cli.study import run_study
    from geobus.planning.what_if import run_variants

    request = _request(of_plan)
    run_study(
        request, "what-if", lambda show: run_variants(request, variants or (), on_progress=show), as_json=json
    )


def _request(of_plan: Mapping[str, Any]) -> "Request":
    from geobus.planning.jobs import Request

    given = flags.as_settings(of_plan, "settings")
    return Request(file=of_plan["settings"], flags=given, default_out=Path("out"))
