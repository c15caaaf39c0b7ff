"""A colour for each bus."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from geobus.outputs.index import PlanIndex
from geobus.outputs.paths import TripPath

# Each pair stays apart under the three kinds of colour blindness, and each shows on the pale map.
PALETTE = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#882255",
    "#e69f00",
    "#332288",
    "#56b4e9",
    "#cc79a7",
    "#9977ff",
    "#880000",
    "#88bb66",
    "#446633",
)

_CELL_DEGREES = 0.003
# More than there are cells around the globe.
_CELLS_APART = 1_000_000


def colour_buses(plan: PlanIndex, paths: Mapping[str, TripPath]) -> dict[str, str]:
    """Give each bus its own colour, or with too many buses the one least used along its trips."""
    if len(plan.days) <= len(PALETTE):
        return dict(zip(plan.days, PALETTE, strict=False))
    uses_by_cell: dict[int, list[int]] = defaultdict(lambda: [0] * len(PALETTE))
    uses, colours = [0] * len(PALETTE), {}
    for bus, day in plan.days.items():
        lines = [paths[trip.id].loaded for trip in day if trip.id in paths]
        points = (np.vstack([np.empty((0, 2)), *lines]) // _CELL_DEGREES).astype(np.int64)
        cells = np.unique(points[:, 0] * _CELLS_APART + points[:, 1]).tolist()
        clashes = np.sum([[0] * len(PALETTE), *(uses_by_cell[cell] for cell in cells)], axis=0)
        choice = int(np.lexsort((uses, clashes))[0])
        for counts in (uses, *(uses_by_cell[cell] for cell in cells)):
            counts[choice] += 1
        colours[bus] = PALETTE[choice]
    return colours


def ink_on(colour: str) -> str:
    """Return black or white, whichever reads better on a colour."""
    red, green, blue = (channel / 255 for channel in bytes.fromhex(colour[1:]))
    luminance = 0.2126 * red**2.2 + 0.7152 * green**2.2 + 0.0722 * blue**2.2
    return "#000" if luminance > 0.18 else "#fff"
