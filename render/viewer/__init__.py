"""The viewer: a schedule as one HTML file that needs no network."""

from .page import Html, Verdict, draw_viewer, verdict_on

__all__ = ["Html", "Verdict", "draw_viewer", "verdict_on"]
