"""`geobus paper`: the paper's tables, rerun and printed beside the published ones."""

import json
from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from geobus.cli.console import out, say
from geobus.cli.flags import JsonFlag, SeedFlag

if TYPE_CHECKING:
    from rich.table import Table

    from geobus.paper import Reproduction
    from geobus.paper.published import Grid


def paper(
    as_json: JsonFlag = False,
    seed: SeedFlag = None,
    repeats: Annotated[
        int, Option(metavar="N", min=1, max=10_000, help="Runs of each setting, for the hit rates.")
    ] = 25,
    folder: Annotated[
        Path | None,
        Option("--out", metavar="DIR", help="Save pictures of the routes and of convergence here."),
    ] = None,
) -> None:
    """Rerun the tables of the paper that geobus builds on (Geem 2005)."""
    from geobus.paper import published, reproduce_paper

    say(f"Running each of the paper's settings {repeats} times.")
    result = reproduce_paper(seed=seed or 0, repeats=repeats)
    if as_json:
        print(json.dumps(_as_fields(result)))  # noqa: T201
    else:
        out.print('Z. W. Geem, "School Bus Routing using Harmony Search", GECCO 2005.')
        out.print("The network is a synthetic reconstruction. Single runs differ by chance.")
        _print_grid(published.HARMONY_SEARCH, result.hs, result.optimum)
        _print_grid(published.GENETIC_ALGORITHM, result.ga, result.optimum)
        _print_routes(result)
        _print_hit_rates(result)
    if folder:
        from geobus.paper.pictures import save_pictures

        for path in save_pictures(result, folder, seed=seed or 0):
            say(f"Wrote {path}")


def _as_fields(result: "Reproduction") -> dict[str, Any]:
    from geobus.paper.hit_rates import hit_rate

    runs = {"hs": result.hs_runs, "ga": result.ga_runs, "hybrid": result.hybrid}
    rates = {
        name: {"runs": len(costs), **hit_rate(costs, result.optimum)._asdict()}
        for name, costs in runs.items()
    }
    fields = {name: getattr(result, name) for name in ("optimum", "routes", "hs", "ga", "hybrid")}
    return fields | {"hit_rates": rates, "verdict": result.verdict}


def _table(title: str, labels: Sequence[str], figures: Sequence[str]) -> "Table":
    from rich.table import Column, Table

    out.print(f"\n{title}", style="bold")
    return Table(*labels, *(Column(name, justify="right") for name in figures), box=None, pad_edge=False)


def _print_grid(grid: "Grid", ours: Sequence[int], optimum: int) -> None:
    title = f"{grid.title}: cost by {grid.size_name} and {grid.rate_name} (* optimal)"
    table = _table(title, [grid.size_name, ""], [f"{rate} " for rate in grid.rates])
    for row, size in enumerate(grid.sizes):
        for label, source, costs in ((str(size), "rerun", ours), ("", "published", grid.costs)):
            cells = costs[row * len(grid.rates) : (row + 1) * len(grid.rates)]
            texts = [f"{cost:,}" + ("*" if cost == optimum else "\N{NO-BREAK SPACE}") for cost in cells]
            table.add_row(label, source, *texts, style="" if label else "dim")
    out.print(table)
    out.print(f"Mean {mean(ours):,.0f}; published {mean(grid.costs):,.0f}.")


def _print_routes(result: "Reproduction") -> None:
    from geobus.paper.published import PLANS_BY_COST
    from geobus.paper.reproduction import measure_plan

    best, with_four_buses = sorted(PLANS_BY_COST)
    rerun = {best: result.routes, with_four_buses: tuple(row.stops for row in PLANS_BY_COST[with_four_buses])}
    table = _table("Table 3. Routes: rerun (published)", ["Cost", "Stops"], ["Students", "Minutes"])
    for published_cost, routes in rerun.items():
        cost, rows = measure_plan(routes)
        for ours, theirs in zip(rows, PLANS_BY_COST[published_cost], strict=True):
            table.add_row(
                f"{cost:,} ({published_cost:,})" if ours is rows[0] else "",
                f"{' '.join(map(str, ours.stops))} ({' '.join(map(str, theirs.stops))})",
                f"{ours.students} ({theirs.students})",
                f"{ours.minutes:.1f} ({theirs.minutes:.1f})",
            )
    out.print(table)
    out.print(
        "The first plan is proven optimal by the exact method. The second is the paper's, measured again."
    )


def _print_hit_rates(result: "Reproduction") -> None:
    from geobus.paper.hit_rates import hit_rate, verdict
    from geobus.paper.published import GENETIC_ALGORITHM, HARMONY_SEARCH

    runs = {
        "Harmony Search, published": HARMONY_SEARCH.costs,
        "Genetic algorithm, published": GENETIC_ALGORITHM.costs,
        "Harmony Search, rerun": result.hs_runs,
        "Genetic algorithm, rerun": result.ga_runs,
        "hybrid (geobus's default)": result.hybrid,
    }
    rates = [hit_rate(costs, result.optimum) for costs in runs.values()]
    table = _table(
        "How often the optimum is found", ["Method"], ["Runs", "Hit rate", "95% interval", "Mean cost"]
    )
    for (name, costs), rate in zip(runs.items(), rates, strict=True):
        interval = f"{rate.low:.1%} to {rate.high:.1%}"
        table.add_row(name, f"{len(costs):,}", f"{rate.estimate:.1%}", interval, f"{mean(costs):,.0f}")
    out.print(table)
    out.print(f"\nPublished: {verdict(rates[0], rates[1])}")
    out.print(f"Rerun: {result.verdict}")
    out.print("The paper names neither its PAR nor its GA's operators, so the rerun rests on our choices.")
