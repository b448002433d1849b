"""Records into and out of the flat batches that cross the sandbox."""

from collections.abc import Iterable, Iterator
from itertools import islice

from wit_world.imports import types

from .record import Record, Value

_SOURCE_ID = "@source-id"
_IRI = 1
_DATATYPE = 2


def pack(records: Iterable[Record]) -> types.Batch:
    text = bytearray()
    names: dict[str, int] = {}
    values: list[types.Value] = []
    entries: list[types.Entry] = []

    def index(name: str) -> int:
        return names.setdefault(name, len(names))

    for record in records:
        fields = [(_SOURCE_ID, Value(record.source_id)), *record.fields]
        for name, value in fields:
            encoded = value.text.encode()
            span = types.Span(len(text), len(encoded))
            language = index(value.language) + 1 if value.language else 0
            values.append(types.Value(index(name), span, language, _IRI if value.is_iri else 0))
            text += encoded
        entries.append(types.Entry(len(fields), types.Span(0, 0)))
    return types.Batch(text.decode(), list(names), values, entries, b"")


def unpack(batch: types.Batch) -> Iterator[Record]:
    text, values = batch.text.encode(), iter(batch.values)
    for entry in batch.entries:
        record = Record()
        for value in islice(values, entry.values):
            name, content = batch.names[value.name], cut(text, value.text).decode()
            has_language = value.qualifier and not value.bits & _DATATYPE
            language = batch.names[value.qualifier - 1] if has_language else ""
            if name == _SOURCE_ID:
                record.source_id = content
            elif not name.startswith("@"):
                record.add(name, Value(content, language, bool(value.bits & _IRI)))
        yield record


def cut(buffer: bytes, span: types.Span) -> bytes:
    return buffer[span.start : span.start + span.length]
