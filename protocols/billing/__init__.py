"""What a whole circuit costs, with its rotations priced. docs/circuits.md gives the method."""

from .results import Bill
from .total import bill

__all__ = ["Bill", "bill"]
