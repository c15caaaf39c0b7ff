"""geobus on two cores against the best plans seen before, which the data folder's README.md lists.

python benchmarks/best_seen.py --data DIR --out DIR
"""

import re
from pathlib import Path

from contenders import run_one_school
from instances import problem_files, read_fields
from machine import describe
from results import Runs, count, percent, print_recheck, print_table, print_verdict, select
from runner import chosen, common_flags, equal_time_jobs, run_jobs

MOST_BUSES = 245


def read_best_seen(readme: Path, name: str, problem: Path) -> Runs:
    """Read a problem's row, whose last cell is buses / driving seconds."""
    row = re.search(
        rf"^\| {re.escape(name)} \|.*\| (\d+) / ([\d,]+) \|$", readme.read_text("utf-8"), re.MULTILINE
    )
    if row is None:
        raise SystemExit(f"{readme} gives no best plan for {name}.")
    buses, drive_s, fields = int(row[1]), int(row[2].replace(",", "")), read_fields(problem)
    cost = fields["bus_cost"] * buses + fields["minute_cost"] * drive_s / 60
    return Runs([{"buses": buses, "drive_s": drive_s, "cost": cost, "faults": []}])


def main() -> None:
    """Run the comparison."""
    parser = common_flags(__doc__, seconds=60, seeds=(1, 2, 3), jobs=1)
    parser.add_argument("--threads", type=int, default=2)
    arguments = parser.parse_args()
    files = chosen(arguments, problem_files)
    best = {name: read_best_seen(arguments.data / "README.md", name, path) for name, path in files.items()}
    jobs = equal_time_jobs(["geobus"], files, arguments, arguments.threads)
    records = run_jobs(jobs, run_one_school, arguments)
    ours = {name: select(records, problem=name) for name in files}
    cost_gaps = {name: ours[name].mean("cost") / best[name].mean("cost") - 1 for name in files}
    drive_gaps = {name: ours[name].extra_driving(best[name]) for name in files}
    totals = [sum(runs.mean("buses") for runs in side.values()) for side in (ours, best)]
    print(describe("numba"))
    print(f"Buses / driving seconds after {arguments.seconds:g} s on {arguments.threads} cores.")
    print(f"Means of seeds {arguments.seeds}.")
    rows = [
        [name, ours[name], best[name], percent(cost_gaps[name]), percent(drive_gaps[name])] for name in files
    ]
    header = ["Problem", "geobus", "Best seen", "Cost", "Driving at equal buses"]
    print_table(header, [*rows, ["Buses", *map(count, totals), "", ""]])
    print_verdict(totals[0] <= MOST_BUSES + 1e-9, f"at most {MOST_BUSES} buses in all", count(totals[0]))
    for measure, gaps in (("cost", cost_gaps.values()), ("driving at equal buses", drive_gaps.values())):
        worst = max((gap for gap in gaps if gap is not None), default=None)
        print_verdict(
            (worst or 0) <= 0.001, f"nowhere over 0.1% worse in {measure}", f"{percent(worst)} at worst"
        )
    print_recheck(records)


if __name__ == "__main__":
    main()
