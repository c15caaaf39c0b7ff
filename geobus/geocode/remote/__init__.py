"""Outside geocoding services, which are asked only if the settings name one."""

from geobus.geocode.remote.finder import RemoteFinder

__all__ = ["RemoteFinder"]
