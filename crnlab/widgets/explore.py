"""`crnlab.explore`: live pictures, and their controls."""

from .controls import choice, log_slider, slider, toggle
from .explorer import live
from .workbench import workbench

__all__ = ["choice", "live", "log_slider", "slider", "toggle", "workbench"]
