"""The [download] table: where maps are downloaded from."""

from pydantic import Field

from geobus.model.settings.values import Section


class DownloadSettings(Section):
    """The servers that `place` uses. They see a place name or a box, never an address."""

    overpass_url: str | None = Field(None, examples=["https://overpass-api.de/api"])
    """The Overpass API. If left out: GEOBUS_OVERPASS_URL, or else OSMnx's, which is the public server."""
    nominatim_url: str | None = Field(None, examples=["https://nominatim.openstreetmap.org"])
    """The Nominatim that finds `place`. If left out: GEOBUS_NOMINATIM_URL, or else OSMnx's."""
    timeout_seconds: float = Field(180, ge=2, le=86_400)
    """How long each tile of a download may take, waits and retries included. A county has about six."""
