"""A schedule as a Stim circuit. docs/stim-export.md describes the circuits and their distance."""

from .export import BitParity, BitRecords, StimExport, export_stim

__all__ = ["BitParity", "BitRecords", "StimExport", "export_stim"]
