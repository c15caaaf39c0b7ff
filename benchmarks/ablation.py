"""What each part of the hybrid method earns: the one-school problems with that part switched off.

    python benchmarks/ablation.py --data DIR --out DIR

With --resume, the whole method's runs are taken from those of peers.py in the same folder.
"""

from statistics import fmean

from contenders import VARIANTS, run_one_school
from instances import problem_files
from machine import describe
from results import count, percent, print_recheck, print_table, select
from runner import chosen, common_flags, equal_time_jobs, run_jobs

SOLVERS = ("geobus", *VARIANTS)


def main() -> None:
    """Run every variant."""
    arguments = common_flags(__doc__, seconds=10, seeds=(1, 2, 3)).parse_args()
    files = chosen(arguments, problem_files)
    jobs = equal_time_jobs(SOLVERS, files, arguments)
    records = run_jobs(jobs, run_one_school, arguments)
    columns = [[select(records, solver=solver, problem=name) for name in files] for solver in SOLVERS]
    buses, costs, driving = [], [], []
    for column in columns:
        pairs = list(zip(column, columns[0], strict=True))
        extra = [share for variant, whole in pairs if (share := variant.extra_driving(whole)) is not None]
        buses.append(count(sum(runs.mean("buses") for runs in column)))
        costs.append(
            percent(fmean(variant.mean("cost") / whole.mean("cost") - 1 for variant, whole in pairs))
        )
        driving.append(percent(fmean(extra) if extra else None))
    print(describe("numba"))
    print(f"Buses / driving seconds after {arguments.seconds:g} s on one core, seeds {arguments.seeds}.")
    totals = [["Buses", *buses], ["Cost", "", *costs[1:]], ["Driving at equal buses", "", *driving[1:]]]
    print_table(["Problem", "whole method", *VARIANTS], [*zip(files, *columns, strict=True), *totals])
    print_recheck(records)


if __name__ == "__main__":
    main()
