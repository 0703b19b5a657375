"""Pictures of programs and schedules, as plain SVG."""

from .circuit import draw_circuit
from .sheet import draw_layout
from .stabilisers import draw_stabilisers
from .svg import Svg

__all__ = ["Svg", "draw_circuit", "draw_layout", "draw_stabilisers"]
