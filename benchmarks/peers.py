"""geobus beside PyVRP, VROOM and OR-Tools on the one-school problems, with equal time on one core each.

    python benchmarks/peers.py --data DIR --out DIR

The targets are stated for the defaults. The plot of quality against time is written to --out.
"""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

from contenders import PEERS, run_one_school
from instances import problem_files
from machine import describe
from results import Runs, count, percent, print_recheck, print_table, print_verdict, select
from runner import Job, Record, chosen, common_flags, run_jobs

SOLVERS = ("geobus", *PEERS)
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7")
# As shares of --seconds: 1, 3, 6 and 10 s for geobus, and 60 s besides for PyVRP.
SHORT_SHARES, LONG_SHARE = (0.1, 0.3, 0.6, 1), 6
MOST_BUSES, LARGE_STOPS = 246, 250


def plan_jobs(files: dict[str, Path], seeds: Sequence[int], limits_s: Sequence[float]) -> Iterator[Job]:
    """Interleave the solvers, so that a drift in the machine's speed touches them alike."""
    for seed in seeds:
        for name, path in files.items():
            yield Job("PyVRP", name, path, tuple(limits_s), seed)
            yield from (Job("geobus", name, path, (limit_s,), seed) for limit_s in limits_s[:-1])
            if seed == seeds[0]:
                yield from (Job(peer, name, path, (limits_s[-2],), 0) for peer in ("VROOM", "OR-Tools"))


def report_equal_time(records: list[Record], names: list[str], seconds: float) -> None:
    """Print the table and the verdicts for equal time."""
    runs = {
        (s, name): select(records, solver=s, problem=name, seconds=seconds) for s in SOLVERS for name in names
    }
    extra = {(p, name): runs["geobus", name].extra_driving(runs[p, name]) for p in PEERS for name in names}
    totals = [sum(runs[solver, name].mean("buses") for name in names) for solver in SOLVERS]
    print(f"\nBuses / driving seconds after {seconds:g} s:")
    rows = [[name, *(runs[s, name] for s in SOLVERS), percent(extra["PyVRP", name])] for name in names]
    print_table(
        ["Problem", *SOLVERS, "Driving against PyVRP at equal buses"],
        [*rows, ["Buses", *map(count, totals), ""]],
    )
    print_verdict(totals[0] <= MOST_BUSES + 1e-9, f"at most {MOST_BUSES} buses in all", count(totals[0]))
    beaten = [
        f"{peer} on {name}"
        for peer, name in extra
        if runs["geobus", name].mean("buses") > runs[peer, name].mean("buses")
    ]
    print_verdict(not beaten, "never more buses than a peer", ", ".join(beaten) or "never")
    worst = max((share for share in extra.values() if share is not None), default=None)
    print_verdict(
        (worst or 0) <= 0.002, "never over 0.2% more driving at equal buses", f"{percent(worst)} at worst"
    )
    large = [extra["PyVRP", name] for name in names if int(name.rsplit("-", 1)[1]) >= LARGE_STOPS]
    compared = [share for share in large if share is not None]
    mean = fmean(compared) if compared else math.inf
    target = f"from {LARGE_STOPS} stops up, 2% less driving than PyVRP at equal buses"
    print_verdict(
        mean <= -0.02, target, f"{percent(mean)} over the {len(compared)} problems with equal buses"
    )


def report_tenth_of_time(records: list[Record], names: list[str], short_s: float, long_s: float) -> None:
    """Print the table and the verdict for geobus with a tenth of PyVRP's time."""
    ours = [select(records, solver="geobus", problem=name, seconds=short_s) for name in names]
    theirs = [select(records, solver="PyVRP", problem=name, seconds=long_s) for name in names]
    gaps = [our.mean("cost") / their.mean("cost") - 1 for our, their in zip(ours, theirs, strict=True)]
    rows = zip(names, ours, theirs, map(percent, gaps), strict=True)
    print_table(["Problem", f"geobus, {short_s:g} s", f"PyVRP, {long_s:g} s", "Cost"], rows)
    reached = sum(gap <= 1e-12 for gap in gaps)
    target = f"PyVRP's cost at {long_s:g} s is reached in {short_s:g} s on at least 6 of 8"
    print_verdict(reached >= 6, target, f"{reached} of {len(names)}")


def plot(records: list[Record], names: list[str], path: Path) -> None:
    """Draw buses and cost against time. A point is left out if one of its answers failed."""
    from matplotlib.figure import Figure

    valid = [record for record in records if not record["faults"]]
    least = [min(record["cost"] for record in select(valid, problem=name).records) for name in names]

    def point(solver: str, seconds: float) -> tuple[float, float]:
        runs: list[Runs] = [select(records, solver=solver, problem=name, seconds=seconds) for name in names]
        gap = fmean(each.mean("cost") / cost - 1 for each, cost in zip(runs, least, strict=True))
        return sum(each.mean("buses") for each in runs), 100 * gap

    figure = Figure(figsize=(9, 3.8), layout="constrained")
    panels = figure.subplots(1, 2)
    for solver, colour, marker in zip(SOLVERS, COLOURS, "os+x", strict=True):
        limits_s = sorted({record["seconds"] for record in select(records, solver=solver).records})
        curves = zip(*(point(solver, limit_s) for limit_s in limits_s), strict=True)
        for panel, curve in zip(panels, curves, strict=True):
            panel.plot(limits_s, curve, marker=marker, markeredgewidth=2, color=colour, label=solver)
    ticks = sorted({record["seconds"] for record in records})
    titles = f"Buses on all {len(names)} problems", "Mean cost above the best plan found, %"
    for panel, title in zip(panels, titles, strict=True):
        panel.set(xscale="log", xlabel="Seconds on one core", title=title)
        panel.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        panel.minorticks_off()
        panel.grid(axis="y", color="0.9")
        panel.spines[["top", "right"]].set_visible(False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    figure.savefig(path, dpi=110)


def main() -> None:
    """Run the comparison."""
    arguments = common_flags(__doc__, seconds=10, seeds=(1, 2, 3)).parse_args()
    files = chosen(arguments, problem_files)
    limits_s = [round(share * arguments.seconds, 3) for share in (*SHORT_SHARES, LONG_SHARE)]
    records = run_jobs(plan_jobs(files, arguments.seeds, limits_s), run_one_school, arguments)
    print(describe("numba", "pyvrp", "pyvroom", "ortools"))
    print(f"Means of seeds {arguments.seeds}. VROOM and OR-Tools are deterministic, and ran once.")
    report_equal_time(records, list(files), limits_s[-2])
    report_tenth_of_time(records, list(files), limits_s[-3], limits_s[-1])
    print_recheck(records)
    plot(records, list(files), arguments.out / "quality-against-time.png")


if __name__ == "__main__":
    main()
