"""Text files as people save them: UTF-8, UTF-16 or Windows-1252, with any line ends.

The `encoding` option may also name any other codec that `plugin.py` imports from `encodings`.
"""

import codecs
import encodings.ascii
import encodings.cp1252
import encodings.latin_1
import encodings.utf_16_be
import encodings.utf_16_le  # noqa: F401
import re
from collections.abc import Iterator
from dataclasses import replace

from .errors import Invalid
from .splitter import Options, Piece

_MARKS = {codecs.BOM_UTF16_LE: "utf-16-le", codecs.BOM_UTF16_BE: "utf-16-be"}
_MARK_BYTES = 2

# A carriage return at the very end is held back, since a line feed may follow in the next chunk.
_LINE_END = re.compile(r"(\r\n|\n|\r(?!\Z))")


def head(data: bytes) -> str:
    """Decodes the start of a file for `Format.recognise`. Line feeds divide its lines."""
    return _LINE_END.sub("\n", data.decode(_marked(data), "replace").removeprefix("\ufeff"))


def _marked(data: bytes) -> str:
    return _MARKS.get(data[:_MARK_BYTES], "utf-8")


class _Decoder:
    """Cuts a stream into lines, blank ones included, and turns each into UTF-8."""

    def __init__(self, options: Options) -> None:
        named = options.get("encoding")
        try:
            self._encoding = codecs.lookup(named).name if named else ""
        except LookupError as error:
            raise Invalid(f"the encoding {named} is unknown") from error
        self._decoder: codecs.IncrementalDecoder | None = None
        self._start = b""
        self._rest = ""
        self._offset = 0
        self._line = 1

    def lines(self, chunk: bytes, last: bool) -> Iterator[Piece]:
        *parts, self._rest = _LINE_END.split(self._rest + self._decode(chunk, last))
        if last and self._rest:
            parts += [self._rest.removesuffix("\r"), ""]
        for line, end in zip(parts[::2], parts[1::2], strict=True):
            yield self._piece(line.lstrip("\ufeff").rstrip("\x1a"))
            self._offset += len((line + end).encode(self._encoding, self._errors))
            self._line += 1

    @property
    def _errors(self) -> str:
        return "surrogateescape" if self._encoding == "utf-8" else "replace"

    def _decode(self, chunk: bytes, last: bool) -> str:
        if self._decoder is None:
            chunk = self._start = self._start + chunk
            if len(chunk) < _MARK_BYTES and not last:
                return ""
            self._encoding = self._encoding or _marked(chunk)
            self._decoder = codecs.getincrementaldecoder(self._encoding)(self._errors)
        return self._decoder.decode(chunk, last)

    def _piece(self, line: str) -> Piece:
        try:
            return Piece(line.encode(), self._offset, self._line)
        except UnicodeEncodeError:
            line = line.encode(errors="surrogateescape").decode("cp1252", "replace")
            warning = "the text is not UTF-8, and was read as Windows-1252"
            return Piece(line.encode(), self._offset, self._line, warning)


class Lines:
    """Makes a record of each line that is not blank. An original has no line end."""

    def __init__(self, options: Options) -> None:
        self._decoder = _Decoder(options)

    def feed(self, chunk: bytes, last: bool) -> Iterator[Piece]:
        return (line for line in self._decoder.lines(chunk, last) if line.original.strip())


class Paragraphs:
    """Makes a record of each run of lines between blank ones. Line feeds divide its lines."""

    def __init__(self, options: Options) -> None:
        self._decoder = _Decoder(options)
        self._lines: list[Piece] = []

    def feed(self, chunk: bytes, last: bool) -> Iterator[Piece]:
        for line in self._decoder.lines(chunk, last):
            if line.original.strip():
                self._lines.append(line)
            elif self._lines:
                yield self._take()
        if last and self._lines:
            yield self._take()

    def _take(self) -> Piece:
        lines, self._lines = self._lines, []
        original = b"\n".join(line.original for line in lines)
        warning = next((line.warning for line in lines if line.warning), "")
        return replace(lines[0], original=original, warning=warning)
