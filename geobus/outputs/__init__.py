"""Everything that is made from a finished plan: its file, maps, printed pages, tables and GIS layers."""

from geobus.outputs.hand_outs import draw_map, write_outputs

__all__ = ["draw_map", "write_outputs"]
