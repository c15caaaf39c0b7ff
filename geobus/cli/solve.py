"""`geobus solve`: the solver alone, on a problem file."""

import json
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from geobus.cli.console import out, say, search_progress
from geobus.cli.flags import JsonFlag, MethodFlag, MethodName, SecondsFlag, SeedFlag, ThreadsFlag

if TYPE_CHECKING:
    from geobus.model.settings.search import SearchSettings
    from geobus.solver.problem import Problem, Solution


def solve(
    problem_file: Annotated[Path, Argument(metavar="PROBLEM.json[.gz]", help="Travel times and limits.")],
    method: MethodFlag = None,
    seconds: SecondsFlag = None,
    seed: SeedFlag = None,
    threads: ThreadsFlag = None,
    hms: Annotated[int | None, Option(metavar="N", help="Harmony memory size; ga's population.")] = None,
    hmcr: Annotated[float | None, Option(metavar="RATE", help="Memory considering rate, 0 to 1.")] = None,
    par: Annotated[float | None, Option(metavar="RATE", help="Pitch adjusting rate, 0 to 1.")] = None,
    as_json: JsonFlag = False,
) -> None:
    """Solve a problem given as a matrix of travel times."""
    started = time.monotonic()
    from geobus.solver import solving
    from geobus.solver.options import SolveOptions
    from geobus.solver.problem_file import read_problem
    from geobus.solver.shortfall import explain

    with search_progress() as show_progress:
        options = SolveOptions(
            method=(method or MethodName.HYBRID).value,
            seconds=seconds,
            seed=seed or 0,
            threads=threads,
            search=_search_settings(hms=hms, hmcr=hmcr, par=par),
            on_progress=show_progress,
        )
        solving.check_options(options)
        problem = read_problem(problem_file)
        solution = solving.solve(problem, options, started=started)
    reasons = explain(problem, solution, options)
    if as_json:
        print(json.dumps(_as_fields(problem, solution) | {"reasons": reasons}))  # noqa: T201
    elif solution.days or solution.feasible:
        _print_routes(problem, solution)
        _print_totals(problem, solution, proven_cheapest=method == MethodName.EXACT)
    if solution.interrupted:
        say("Stopped early. This is the best plan found so far.", "yellow")
    for reason in reasons:
        say(reason, "yellow")
    if not solution.feasible:
        raise Exit(1 if solution.days else 2)


def _search_settings(**flags: Any) -> "SearchSettings":  # noqa: ANN401
    from pydantic import ValidationError

    from geobus.model.errors import InputError
    from geobus.model.settings.search import SearchSettings

    try:
        return SearchSettings(**flags)
    except ValidationError as error:
        fault = error.errors()[0]
        rule = fault["msg"].replace("Input should", "it should")
        raise InputError(f"--{fault['loc'][0]} is {fault['input']}, but {rule}.") from None


def _as_fields(problem: "Problem", solution: "Solution") -> dict[str, Any]:
    from geobus.solver.problem_answer import answer

    def tidy(amount: float) -> float:
        return round(amount) if round(amount, 6) % 1 == 0 else round(amount, 6)

    routes, stop_of, route_of = answer(problem, solution.days)
    return {
        "cost": tidy(solution.cost),
        "feasible": solution.feasible,
        "routes": routes,
        **({"stop_of": stop_of, "route_of": route_of} if problem.schools[0].candidates else {}),
        "drive_s": tidy(solution.drive_s),
        "min_buses": solution.min_buses,
        "unserved": [stop + 1 for _, stop in solution.unserved],
    }


def _print_routes(problem: "Problem", solution: "Solution") -> None:
    from rich.table import Column, Table

    from geobus.solver import checker
    from geobus.solver.problem_answer import answer

    headers = [Column(header, justify="right") for header in ("Bus", "Students", "Minutes")]
    table = Table(*headers, "Stops", box=None, pad_edge=False)
    routes = answer(problem, solution.days).routes
    for number, (day, stops) in enumerate(zip(solution.days, routes, strict=True), 1):
        ride_s = checker.ride_s(problem, day.trips[0], checker.day_legs_s(problem, day)[0])
        students = problem.schools[0].students[checker.stops_of(problem, day.trips[0])].sum()
        table.add_row(str(number), str(students), f"{ride_s / 60:.1f}", ", ".join(map(str, stops)))
    out.print(table)


def _print_totals(problem: "Problem", solution: "Solution", *, proven_cheapest: bool) -> None:
    buses = len(solution.days)
    proof = ", so proven least" if solution.feasible and buses == solution.min_buses else ""
    out.print(f"\nBuses: {buses} (lower bound {solution.min_buses}{proof})")
    out.print(f"Driving: {solution.drive_s / 60:,.1f} min")
    if candidates := problem.schools[0].candidates:
        used = {problem.schools[0].node(each) for day in solution.days for each in day.trips[0].approaches}
        out.print(f"Stops used: {len(used):,} of {len(candidates.site_of):,}. --json gives each household's.")
    cost = f"{solution.cost:,.2f}".removesuffix(".00")
    if solution.faults:
        out.print(f"Cost: {cost}, with penalties. This plan breaks limits.")
    elif solution.unserved:
        out.print(
            f"Cost: {cost}. {'Households' if candidates else 'Stops'} left out: {len(solution.unserved)}."
        )
    else:
        out.print(f"Cost: {cost}{' (proven optimal)' if proven_cheapest else ''}")
