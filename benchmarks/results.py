"""Averages the solver benchmarks' records, and prints them as Markdown."""

import math
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median
from typing import Any, NamedTuple

from runner import Record


class Runs(NamedTuple):
    """The records of one solver, problem and time limit: one for each seed."""

    records: list[Record]

    def mean(self, field: str) -> float:
        """Return a mean over the seeds. It is infinite if any answer failed its recheck."""
        return fmean(math.inf if record["faults"] else record[field] for record in self.records)

    def extra_driving(self, other: "Runs") -> float | None:
        """Return the share of driving beyond another's, over pairs of runs with equal buses, if any."""
        ratios = [
            ours["drive_s"] / theirs["drive_s"]
            for ours in self.records
            for theirs in other.records
            if not ours["faults"] and not theirs["faults"] and ours["buses"] == theirs["buses"]
        ]
        return fmean(ratios) - 1 if ratios else None

    def __str__(self) -> str:
        if math.isinf(self.mean("buses")):
            return "no valid plan"
        return f"{count(self.mean('buses'))} / {self.mean('drive_s'):,.0f}"


def select(records: Iterable[Record], **wanted: Any) -> Runs:  # noqa: ANN401
    """Return the records that have these values."""
    return Runs([record for record in records if wanted.items() <= record.items()])


def count(mean: float) -> str:
    """Write a mean of whole numbers."""
    return f"{mean:,.1f}".removesuffix(".0") if math.isfinite(mean) else "-"


def percent(share: float | None) -> str:
    """Write a difference, or a dash if there is none to give."""
    return f"{share:+.2%}" if share is not None and math.isfinite(share) else "-"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table whose first column is text and whose others are figures."""
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    print("", *(f"| {' | '.join(map(str, line))} |" for line in lines), "", sep="\n")


def print_verdict(met: bool, target: str, measured: str) -> None:
    """Print whether a target was met."""
    print(f"- {'MET' if met else 'MISSED'}: {target}. Measured: {measured}.")


def print_recheck(records: Sequence[Record]) -> None:
    """Say how many answers were rechecked, and name each that failed or overran its time by 5%."""
    print(f"\n{len(records)} answers rechecked; {sum(bool(each['faults']) for each in records)} failed.")
    for record in records:
        late = [f"took {record['wall_s']:.2f} s"] if record["wall_s"] > 1.05 * record["seconds"] else []
        if notes := record["faults"][:3] + late:
            print("- {solver}, {problem}, {seconds:g} s, seed {seed}: ".format(**record) + "; ".join(notes))


def print_times(heading: str, times_ms: Mapping[str, Sequence[float]]) -> float:
    """Print the median and the slowest time of each kind, and of all. Return the median of all."""
    every_ms = [each for own in times_ms.values() for each in own]
    print_table(
        [heading, "Made", "Median, ms", "Slowest, ms"],
        (
            [kind, len(own), f"{median(own):.0f}", f"{max(own):.0f}"]
            for kind, own in {**times_ms, "all": every_ms}.items()
            if own
        ),
    )
    return median(every_ms)
