"""The edits that a `Workspace` takes. Each is a small value, and may break a limit."""

from geobus.planning.edits.buses import AssignBus, MoveStop, MoveTrip, Reorder
from geobus.planning.edits.district import Accept, CloseRoad, Lock, SetBell
from geobus.planning.edits.stops import AddStop, RelocateStop, RemoveStop, RenameStop
from geobus.planning.edits.students import AssignStop, PinHome

__all__ = [
    "Accept", "AddStop", "AssignBus", "AssignStop", "CloseRoad", "Lock", "MoveStop", "MoveTrip", "PinHome",
    "RelocateStop", "RemoveStop", "RenameStop", "Reorder", "SetBell",
]  # fmt: skip
