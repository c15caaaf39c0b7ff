"""What the user gave for a run. It is quick to import, so a command checks it before loading the rest."""

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from geobus.folders import hold_folder
from geobus.model.errors import InputError
from geobus.model.plan import PlanRecord
from geobus.model.settings.loading import load_settings
from geobus.outputs.staging import check_folder
from geobus.outputs.workers import standing_by
from geobus.planning.prepare.input_tables import InMemory, Inputs

# Settings that a fleet table stands for.
_FLEET_KEYS = ("seats", "buses")


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user gave.

    Attributes:
        file: The settings file.
        flags: Settings that win over the file's. None stands for not given.
        in_memory: Tables, a graph or a previous plan from Python, by the key that they stand for.
        default_out: The output folder if none is named. None writes nothing.
    """

    file: Path | None = None
    flags: Mapping[str, Any] = field(default_factory=dict)
    in_memory: InMemory = field(default_factory=dict)
    default_out: Path | None = None

    def inputs(self, stored: PlanRecord | None = None) -> Inputs:
        """Return the run's inputs. With no settings file, a stored plan's rules stand in for one."""
        flagged = frozenset(key for key, value in self.flags.items() if value is not None)
        for held, rival in (("osm", "place"), ("schools", "school")):
            if held in self.in_memory and rival in flagged:
                raise InputError(f"Give either {held} or {rival}, not both.")
        gives_fleet = "fleet" in flagged or "fleet" in self.in_memory
        inherited = stored.settings if stored and self.file is None else {}
        if gives_fleet or (stored and any(bus.type for bus in stored.buses)):
            inherited = {key: value for key, value in inherited.items() if key not in _FLEET_KEYS}
        settings = load_settings(self.file, self.flags, stored=inherited)
        if gives_fleet and "buses" not in flagged:
            settings = settings.model_copy(update={"buses": None})
        return Inputs(
            settings.model_copy(update={"out": settings.out or self.default_out}), self.in_memory, flagged
        )

    @contextmanager
    def holding_out(self) -> Iterator[None]:
        """Keep other runs out of the output folder, and refuse one that cannot be written before any work."""
        settings = self.inputs().settings
        with ExitStack() as stack:
            if settings.out:
                stack.enter_context(hold_folder(settings.out))
                check_folder(settings.out)
                stack.enter_context(standing_by(settings.threads))
            yield
