"""Earlier plans, each kept whole as a plan file that the commands can read too."""

import json
from collections.abc import Collection
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel, ValidationError

from geobus.folders import Merged, write_files
from geobus.folders.lock import explain_write_errors
from geobus.folders.manifest import digest
from geobus.model.errors import InputError
from geobus.model.plan import PlanRecord
from geobus.outputs.plan_file import read_plan

_PLAN = "private/versions/plan-{}.json"
_INDEX = "private/versions/index.json"


class Version(BaseModel):
    """One kept plan."""

    number: int
    time: str
    label: str
    name: str = ""
    buses: int
    riders: int
    digest: str


class _Index(BaseModel):
    versions: list[Version] = []
    told: int | None = None


class Versions:
    """The versions in an output folder."""

    def __init__(self, out: Path) -> None:
        self._out = out
        try:
            self._index = _Index.model_validate_json((out / _INDEX).read_bytes())
        except FileNotFoundError:
            self._index = _Index()
        except (OSError, ValidationError) as error:
            raise InputError(
                f"{out / _INDEX} is damaged. Move it away; the plans beside it are whole."
            ) from error

    @property
    def all(self) -> list[Version]:
        """The oldest first."""
        return self._index.versions

    @property
    def told(self) -> int | None:
        """The version that families were last told of. Their notices give the changes since then."""
        return self._index.told

    def set_told(self, number: int) -> None:
        """Count changes from this version."""
        self._index.told = number
        self._write({})

    def find(self, wanted: str) -> int | None:
        """Return the number of the newest version whose file has this digest."""
        return next(
            (
                each.number
                for each in reversed(self.all)
                if each.digest == wanted and self._path(each.number).is_file()
            ),
            None,
        )

    def keep(self, contents: bytes, record: PlanRecord, label: str) -> int:
        """Keep a plan's file, unless it is the newest version already. Return its number."""
        number = self.all[-1].number if self.all else 0
        if self.find(digest(contents)) == number:
            return number
        while self._path(number := number + 1).exists():
            continue
        self.all.append(
            Version(
                number=number,
                time=datetime.now().astimezone().isoformat(timespec="seconds"),
                label=label,
                buses=len(record.buses),
                riders=sum(s.status == "rides" for s in record.students)
                or sum(s.students for s in record.stops),
                digest=digest(contents),
            )
        )
        self._write({_PLAN.format(number): contents})
        return number

    def rename(self, number: int, name: str) -> None:
        """Give a version the user's own name for it."""
        self._version(number).name = name
        self._write({})

    def delete(self, numbers: Collection[int]) -> None:
        """Remove versions and their files."""
        for number in numbers:
            with explain_write_errors(self._out):
                self._path(number).unlink(missing_ok=True)
        self._index.versions = [each for each in self.all if each.number not in numbers]
        self._write({})

    def size_bytes(self) -> int:
        """Return the room that they all take."""
        return sum(path.stat().st_size for each in self.all if (path := self._path(each.number)).is_file())

    def read(self, number: int) -> PlanRecord:
        """Return a version's plan."""
        return read_plan(self._path(number))

    def _version(self, number: int) -> Version:
        if not (found := [each for each in self.all if each.number == number]):
            raise InputError(f"There is no version {number}. Load the page again.")
        return found[0]

    def _path(self, number: int) -> Path:
        return self._out / _PLAN.format(number)

    def _write(self, files: dict[str, bytes]) -> None:
        index = Merged(json.dumps(self._index.model_dump(), indent=1).encode())
        write_files(self._out, {**files, _INDEX: index})
