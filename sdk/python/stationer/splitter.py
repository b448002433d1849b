"""Cutting a file into originals: documents of one record each, readable without the rest."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Protocol

Options = Mapping[str, str]


@dataclass(frozen=True)
class Piece:
    """An original, the number of bytes before it, and its line (from 1; 0 in a binary format)."""

    original: bytes
    offset: int
    line: int = 0
    warning: str = ""


class Splitter(Protocol):
    """Cuts one file."""

    def __init__(self, options: Options) -> None:
        """Takes the user's options, such as `encoding`."""

    def feed(self, chunk: bytes, last: bool) -> Iterable[Piece]:
        """Takes the next chunk, which may end anywhere. `Invalid` gives up the rest of the file."""
