"""MLTI, distillation and factories as programs, and the search for their parameters."""

from .catalogue import protocol

__all__ = ["protocol"]
