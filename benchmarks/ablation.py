"""What each part of the hybrid method earns: one-school problems and X instances with that part switched off.

    python benchmarks/ablation.py --data DIR --out DIR
    python benchmarks/ablation.py --data DIR --out DIR --seconds 60 --cvrp-x --variants "memory of one"

With --resume, the whole method's runs are taken from those of peers.py and cvrp_x.py in the same folder.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean

from contenders import VARIANTS, run_one_school
from instances import problem_files, x_best_known, x_files
from intervals import Difference, difference
from machine import describe
from results import Runs, count, percent, print_recheck, print_table, print_verdict, select
from runner import Record, chosen, common_flags, equal_time_jobs, run_jobs

WHOLE, ONE = "geobus", "memory of one"
MOST_X_GAP = 0.0012


def columns_of(records: list[Record], variants: Sequence[str], names: Sequence[str]) -> dict[str, list[Runs]]:
    """Return each solver's runs of each instance, with the whole method first."""
    return {
        solver: [select(records, solver=solver, problem=name) for name in names]
        for solver in (WHOLE, *variants)
    }


def extra_driving(variant: Sequence[Runs], whole: Sequence[Runs]) -> Difference:
    """Compare the runs of each problem that have the fewest buses that both solvers reached twice."""
    pairs = []
    for both in zip(variant, whole, strict=True):
        for buses in sorted({record["buses"] for record in both[1].records}):
            ours, theirs = (select(runs.records, buses=buses) for runs in both)
            if min(len(ours.records), len(theirs.records)) > 1:
                pairs.append((ours, theirs))
                break
    return difference(pairs, "drive_s")


def report_problems(records: list[Record], variants: Sequence[str], names: Sequence[str]) -> None:
    """Print buses and driving, and what each variant adds."""
    columns = columns_of(records, variants, names)
    costs = {own: difference(zip(columns[own], columns[WHOLE], strict=True), "cost") for own in variants}
    totals = [
        ["Buses", *(count(sum(runs.mean("buses") for runs in column)) for column in columns.values())],
        ["Cost", "", *costs.values()],
        ["Driving at equal buses", "", *(extra_driving(columns[own], columns[WHOLE]) for own in variants)],
    ]
    rows = zip(names, *columns.values(), strict=True)
    print_table(["Buses / driving seconds", "whole method", *variants], [*rows, *totals])
    _judge_memory(costs)


def report_x(records: list[Record], variants: Sequence[str], files: Mapping[str, Path]) -> None:
    """Print the distances above the best known, and what each variant adds."""
    columns, best = columns_of(records, variants, list(files)), list(map(x_best_known, files.values()))
    gaps = [
        [runs.mean("drive_s") / known - 1 for runs, known in zip(column, best, strict=True)]
        for column in columns.values()
    ]
    extra = {own: difference(zip(columns[own], columns[WHOLE], strict=True), "drive_s") for own in variants}
    rows = zip(files, *(map(percent, column) for column in gaps), strict=True)
    totals = [["Mean", *(percent(fmean(column)) for column in gaps)], ["Distance", "", *extra.values()]]
    print_table(["Above the best known", "whole method", *variants], [*rows, *totals])
    _judge_memory(extra)
    mean_gap = fmean(gaps[0])
    print_verdict(mean_gap <= MOST_X_GAP, f"a mean gap of at most {MOST_X_GAP:.2%}", f"{mean_gap:.3%}")


def _judge_memory(extra: Mapping[str, Difference]) -> None:
    if found := extra.get(ONE):
        print_verdict(found.mean > found.margin, "a memory of one is worse, beyond the interval", str(found))


def main() -> None:
    """Run the variants."""
    parser = common_flags(__doc__, seconds=10, seeds=(1, 2, 3, 4))
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.add_argument("--cvrp-x", action="store_true", help="run the X instances too")
    arguments = parser.parse_args()
    files = chosen(arguments, lambda data: problem_files(data) | (x_files(data) if arguments.cvrp_x else {}))
    jobs = equal_time_jobs((WHOLE, *arguments.variants), files, arguments)
    records = run_jobs(jobs, run_one_school, arguments)
    print(describe("numba"))
    print(f"After {arguments.seconds:g} s on one core, seeds {arguments.seeds}, with 95% intervals.")
    capacitated = {name: path for name, path in files.items() if path.suffix == ".vrp"}
    if problems := [name for name in files if name not in capacitated]:
        report_problems(records, arguments.variants, problems)
    if capacitated:
        report_x(records, arguments.variants, capacitated)
    print_recheck(records)


if __name__ == "__main__":
    main()
