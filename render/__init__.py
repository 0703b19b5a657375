"""Pictures of programs and schedules, as plain SVG."""

from .sheet import draw_layout
from .svg import Svg

__all__ = ["Svg", "draw_layout"]
