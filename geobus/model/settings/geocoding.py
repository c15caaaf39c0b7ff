"""The [geocoding] table: sources of addresses beside the map's own."""

from typing import Literal

from pydantic import Field

from geobus.model.settings.values import FilePath, Section

AddressField = Literal[
    "number_prefix", "number", "number_suffix",
    "modifier_before", "direction_before", "type_before", "separator", "street",
    "type_after", "direction_after", "modifier_after",
    "address", "city", "postcode", "lat", "lon",
    "left_first", "left_last", "right_first", "right_last", "left_postcode", "right_postcode",
]  # fmt: skip


class GeocodingSettings(Section):
    """Where addresses are looked up. They stay on this machine unless `service` is set."""

    address_files: tuple[FilePath, ...] = ()
    """Files of address points or address ranges, from your county, OpenAddresses or the US Census."""
    address_columns: dict[AddressField, str] = Field(default_factory=dict)
    """The columns of the address files, if geobus does not find them: { number = "HN", street = "RD" }."""
    service: str | None = Field(None, examples=["nominatim"])
    """Send addresses not found here to "census", "nominatim" or another of geopy's services."""
    service_url: str | None = Field(
        None, examples=["http://localhost:8080"], pattern=r"^https?://[^\s/@?#]+(/[^\s?#]*)?$"
    )
    """The service's address, for a server of your own. A key goes in GEOBUS_GEOCODER_KEY, never here."""
    service_pause_s: float = Field(1, ge=0, le=3600)
    """Seconds between requests. The public Nominatim always gets at least 1."""
