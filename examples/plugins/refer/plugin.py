"""Reads and writes refer bibliographies: `%T title` lines, with a blank line between records."""

import logging
import re

from stationer import Format, Guess, Invalid, Original, Record, Value, dc, export, text

TAG = re.compile(r"^%(\S) +", re.MULTILINE)
LABEL = "F"
FIELDS = {
    "A": dc.CREATOR,
    "T": dc.TITLE,
    "D": dc.DATE,
    "I": dc.PUBLISHER,
    "J": dc.SOURCE,
    "K": dc.SUBJECT,
    "X": dc.DESCRIPTION,
    "U": dc.IDENTIFIER,
}
TAGS = {name: tag for tag, name in FIELDS.items()}


@export
class Refer(Format):
    splitter = text.Paragraphs

    def recognise(self, head: bytes, file_name: str) -> Guess | None:
        start = text.head(head).lstrip()
        fits = TAG.match(start) and "T" in TAG.findall(start)
        return Guess.likely("refer") if fits else None

    def read(self, original: Original, record: Record) -> None:
        before, *parts = TAG.split(original.text)
        if before:
            raise Invalid("a record must start with a tag", before.split("\n")[0])
        for tag, lines in zip(parts[::2], parts[1::2], strict=True):
            value = " ".join(lines.split())
            if tag == LABEL:
                record.source_id = value
            elif tag in FIELDS:
                record.add(FIELDS[tag], Value(value, is_iri=tag == "U"))
            else:
                logging.info("%%%s has no Dublin Core field", tag)

    def write(self, format: str, record: Record) -> str:
        tagged = [(LABEL, record.source_id)] if record.source_id else []
        tagged += [(TAGS[name], value.text) for name, value in record.fields if name in TAGS]
        return "".join(f"%{tag} {' '.join(value.split())}\n" for tag, value in tagged) + "\n"
