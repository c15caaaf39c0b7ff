"""The functions and classes that `geobus` exports. Import them from there."""
