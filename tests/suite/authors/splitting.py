"""The Python SDK's splitters give the same pieces wherever a chunk ends."""

import codecs

from stationer import text

LINES = ["é one", "two", "", " ", "three"]


def split(data: bytes, size: int) -> list[tuple[str, int, int]]:
    splitter = text.Paragraphs({})
    chunks = [data[start : start + size] for start in range(0, len(data), size)]
    pieces = [piece for chunk in chunks for piece in splitter.feed(chunk, False)]
    pieces += splitter.feed(b"", True)
    return [(piece.original.decode(), piece.offset, piece.line) for piece in pieces]


for mark, encoding in [
    (b"", "utf-8"),
    (b"", "cp1252"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]:
    for end in ["\n", "\r\n", "\r"]:
        for last in ["", end]:
            data = mark + (end.join(LINES) + last).encode(encoding)
            second = len(data) - len(("three" + last).encode(encoding))
            for size in range(1, len(data) + 1):
                found = split(data, size)
                assert found == [("é one\ntwo", 0, 1), ("three", second, 5)], (data, size, found)
