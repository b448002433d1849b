"""Presents the handler in `plugin.py` as the WIT's `format` interface.

componentize-py finds this module and its three classes by their names.
"""

from importlib import import_module
from typing import Self

from wit_world import exports
from wit_world.exports import format as wit
from wit_world.imports.types import Batch, Problem, Span

from stationer import Invalid, Original, Record, _batch, splitter
from stationer._log import entry_point, forward_logging, refusal
from stationer.handler import exported

Pairs = list[tuple[str, str]]

import_module("plugin")
handler = exported()
# Only now: the build runs the imports, and there is no host to log to then.
forward_logging()


def _warnings(item: int, record: Record) -> list[Problem]:
    return [Problem(item, False, message, detail) for message, detail in record.warnings]


def _skipped(item: int, error: Invalid) -> Problem:
    return Problem(item, True, error.message, error.detail)


class Format(exports.Format):
    @entry_point
    def recognise(self, head: bytes, file_name: str) -> wit.Guess | None:
        guess = handler.recognise(head, file_name)
        return wit.Guess(guess.format, guess.confidence) if guess else None

    @entry_point
    def read(
        self, format: str, options: Pairs, originals: bytes, spans: list[Span]
    ) -> tuple[Batch, list[Problem]]:
        records: list[Record] = []
        problems: list[Problem] = []
        for item, span in enumerate(spans):
            record = Record()
            try:
                handler.read(Original(format, dict(options), _batch.cut(originals, span)), record)
            except Invalid as error:
                record = Record()
                problems.append(_skipped(item, error))
            records.append(record)
            problems += _warnings(item, record)
        return _batch.pack(records), problems


class Splitter(wit.Splitter):
    def __init__(self, inner: splitter.Splitter) -> None:
        self._inner = inner
        self._failure: Invalid | None = None

    @classmethod
    @entry_point
    def open(cls, format: str, file_name: str, options: Pairs) -> Self:
        try:
            return cls(handler.splitter(dict(options)))
        except Invalid as error:
            raise refusal(error) from None

    @entry_point
    def feed(self, chunk: bytes, last: bool) -> wit.Pieces:
        if self._failure:
            raise refusal(self._failure)
        originals = bytearray()
        pieces: list[wit.Piece] = []
        problems: list[Problem] = []
        try:
            for piece in self._inner.feed(chunk, last):
                if piece.warning:
                    problems.append(Problem(len(pieces), False, piece.warning, ""))
                span = Span(len(originals), len(piece.original))
                pieces.append(wit.Piece(span, piece.offset, piece.line))
                originals += piece.original
        except Invalid as error:
            # Held back until the host has the pieces that came before it.
            self._failure = error
        return wit.Pieces(bytes(originals), pieces, problems, more=self._failure is not None)


class Writer(wit.Writer):
    def __init__(self, format: str) -> None:
        self._format = format

    @classmethod
    def open(cls, format: str, options: Pairs) -> Self:
        return cls(format)

    @entry_point
    def write(self, records: Batch) -> tuple[bytes, list[Problem]]:
        output = bytearray()
        problems: list[Problem] = []
        for item, record in enumerate(_batch.unpack(records)):
            try:
                output += handler.write(self._format, record).encode()
                problems += _warnings(item, record)
            except Invalid as error:
                problems.append(_skipped(item, error))
        return bytes(output), problems

    def finish(self) -> bytes:
        return b""
