"""What a change of policy would save: other bells, or other settings, each as a checked plan."""

from geobus.planning.what_if.bells import run_bells
from geobus.planning.what_if.comparison import run_variants
from geobus.planning.what_if.files import BOARD_PAGE, study_files
from geobus.planning.what_if.variants import default_variants

__all__ = ["BOARD_PAGE", "default_variants", "run_bells", "run_variants", "study_files"]
