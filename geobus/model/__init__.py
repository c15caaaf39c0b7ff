"""The values that the stages pass to each other. Imports no other part of geobus."""
