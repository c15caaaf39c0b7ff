"""The [search] table: the parameters of Harmony Search and its baseline."""

from pydantic import Field

from geobus.model.settings.values import Section


class SearchSettings(Section):
    """The search's parameters. Each method has its own defaults for those left out."""

    hms: int | None = Field(None, ge=1, le=1000, examples=[8])
    """Harmony memory size: how many plans are remembered. For `ga`, the population."""
    hmcr: float | None = Field(None, ge=0, le=1, examples=[0.95])
    """Harmony memory considering rate: the share of a new plan that is taken from memory."""
    par: float | None = Field(None, ge=0, le=1, examples=[0.3])
    """Pitch adjusting rate: how much of what was taken from memory is then varied."""
    effort: float = Field(1, gt=0, le=10_000)
    """Multiplies the work done where `seconds` is not given."""
