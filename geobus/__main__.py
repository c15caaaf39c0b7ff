"""Lets `python -m geobus` stand for the `geobus` command."""

from geobus.cli import main

main()
