"""Readers of gate circuits: OpenQASM 2 and 3, and Stim. docs/circuits.md says what they take."""

from .circuit import Circuit, CircuitText, Gate
from .formats import parse_circuit, read_circuit, reread_circuit

__all__ = ["Circuit", "CircuitText", "Gate", "parse_circuit", "read_circuit", "reread_circuit"]
