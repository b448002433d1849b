"""Write Stationer format handlers in Python.

A handler is a subclass of `Format` in `plugin.py`, marked with `@export`. A component has no files
to import from when it runs, so every import must stand at the top of its module.
"""

from . import dc, text
from .errors import Invalid
from .handler import Format, Guess, Original, export
from .record import Record, Value
from .splitter import Options, Piece, Splitter

__all__ = [
    "Format",
    "Guess",
    "Invalid",
    "Options",
    "Original",
    "Piece",
    "Record",
    "Splitter",
    "Value",
    "dc",
    "export",
    "text",
]
