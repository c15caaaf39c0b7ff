"""Times the reading of Boston's simulated roster and fleet, with no column mapping.

python benchmarks/tables.py --data DIR
"""

import argparse
import logging
import time
from pathlib import Path

from machine import describe
from results import print_table, print_verdict

from geobus.model.settings.tables import TableSettings
from geobus.tables import read_fleet, read_students

STUDENTS = 22_420
TARGET_S = 10


def main() -> None:
    """Read each workbook once, as a user would, and print what came of it."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the folder that holds benchmarks/boston")
    boston = parser.parse_args().data / "benchmarks" / "boston"
    logging.disable(logging.WARNING)
    results = []
    for name, read in (("students.xlsx", read_students), ("bps-buses.xlsx", read_fleet)):
        wall_s, cpu_s = time.perf_counter(), time.process_time()
        table = read(boston / name, TableSettings())
        results.append((table, time.perf_counter() - wall_s, time.process_time() - cpu_s))
    print(describe("openpyxl"))
    print_table(
        ["File", "Records", "Bad rows", "Seconds", "CPU seconds"],
        (
            [table.source, f"{len(table.records):,}", len(table.bad_rows), f"{wall_s:.1f}", f"{cpu_s:.1f}"]
            for table, wall_s, cpu_s in results
        ),
    )
    roster, wall_s, _ = results[0]
    print_verdict(
        len(roster.records) == STUDENTS and wall_s < TARGET_S,
        f"all {STUDENTS:,} students in under {TARGET_S} s",
        f"{len(roster.records):,} in {wall_s:.1f} s",
    )


if __name__ == "__main__":
    main()
