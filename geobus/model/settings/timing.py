"""The [timing] table: how long a bus stands still, and how punctual it is."""

from pydantic import Field

from geobus.model.settings.values import Section


class TimingSettings(Section):
    """Times spent standing, in seconds."""

    stop_s: float = Field(30, ge=0, le=3600)
    """At every stop, however few board."""
    boarding_s: float = Field(5, ge=0, le=3600)
    """For each student."""
    wheelchair_s: float = Field(240, ge=0, le=3600)
    """For each wheelchair rider, in place of `boarding_s`."""
    unload_s: float = Field(300, ge=0, le=7200)
    """At school: buses arrive this long before the start, and leave this long after the end."""
    layover_s: float = Field(120, ge=0, le=7200)
    """Spare time between two trips of one bus."""
    notify_s: float = Field(120, ge=1, le=7200)
    """In a revised plan, a family is told when its stop time moves by this much."""
