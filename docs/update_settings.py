"""Rewrites the tables of docs/settings.md from the settings' own definitions."""

from pathlib import Path

from geobus.model.settings.template import settings_reference

page = Path(__file__).with_name("settings.md")
introduction = page.read_text(encoding="utf-8").partition("## Top-level keys")[0]
page.write_text(introduction + settings_reference(), encoding="utf-8")
