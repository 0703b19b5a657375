"""Paulis, angles, programs, their readers, and the exact simulator."""
