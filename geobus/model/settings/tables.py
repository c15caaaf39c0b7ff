"""The [tables] table: what a file does not say about itself."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from geobus.model.settings.values import Section

TABLE_NAMES = ("students", "stops", "schools", "fleet", "routes")


class TableSettings(Section):
    """How tables are read. Most files need none of these."""

    columns: dict[str, str | dict[str, str]] = Field(default_factory=dict, examples=[{"address": "Lives At"}])
    """Your header for each field that is not found by itself, as { address = "Lives At" }. A number counts
    columns from 1, and "" leaves a field out. For one table only: { fleet = { seats = "Size" } }."""
    sheet: str | dict[str, str] | None = Field(None, examples=["Students"])
    """The sheet or GIS layer to read where several fit. For one table only: { schools = "2025" }."""
    encoding: str | None = Field(None, examples=["cp1250"])
    """The code page of text files that are not Unicode."""
    crs: str | None = Field(None, examples=["EPSG:2248"])
    """The coordinate system of coordinates that are not degrees."""

    @model_validator(mode="after")
    def _names_real_tables(self) -> Self:
        names = [name for name, value in self.columns.items() if isinstance(value, dict)]
        for name in names + (list(self.sheet) if isinstance(self.sheet, dict) else []):
            if name not in TABLE_NAMES:
                raise ValueError(f"{name!r} is not a table; write one of {', '.join(TABLE_NAMES)}")
        return self

    @field_validator("encoding")
    @classmethod
    def _is_code_page(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except (LookupError, ValueError):
            raise ValueError(f"{name!r} is not an encoding; write one such as cp1252 or cp1250") from None
        return name
