"""The summary's figures with their headings, in the reader's units, for the terminal and the workbook."""

from dataclasses import dataclass

from geobus.outputs.summary import SummaryRow
from geobus.outputs.wording import Units


@dataclass(frozen=True)
class Figure:
    """How one field of a summary row is shown. A `private` one stays off the shared pages."""

    field: str
    label: str
    unit: str = ""
    scale: float = 1
    decimals: int = 0
    private: bool = False

    @property
    def heading(self) -> str:
        """The label with its unit."""
        return f"{self.label} ({self.unit})" if self.unit else self.label

    def of(self, row: SummaryRow) -> float | None:
        """Return the figure in its unit."""
        value: float | None = getattr(row, self.field)
        return None if value is None else value * self.scale

    def text(self, row: SummaryRow) -> str:
        """Write the figure, or a dash where the plan does not record it."""
        value = self.of(row)
        return "-" if value is None else f"{value:,.{self.decimals}f}"


def figures(units: Units) -> dict[str, Figure]:
    """Return every figure of the summary, by its field."""
    listed = [
        Figure("riders", "Riders"),
        Figure("walkers", "Walkers"),
        Figure("unplanned", "Not planned"),
        Figure("stops", "Stops"),
        Figure("trips", "Trips"),
        Figure("buses", "Buses"),
        Figure("min_buses", "Lower bound"),
        Figure("distance_m", "Distance", units.long, units.in_long(1), 1),
        Figure("hours", "Hours", decimals=1),
        # A wheelchair rider takes no seat, so this and the riders would give their number.
        Figure("seat_use", "Seat use", "%", 100, private=True),
        Figure("mean_ride_s", "Mean ride", "min", 1 / 60, 1),
        Figure("max_ride_s", "Longest ride", "min", 1 / 60, 1),
        Figure("max_detour_s", "Longest detour", "min", 1 / 60, 1),
        Figure("same_bus_share", "Same bus", "%", 100),
        Figure("mean_walk_m", "Mean walk", units.short, units.in_short(1)),
        Figure("max_walk_m", "Longest walk", units.short, units.in_short(1)),
        Figure("cost", "Cost"),
        Figure("guessed_speed_share", "Guessed speed", "%", 100),
    ]
    return {figure.field: figure for figure in listed}
