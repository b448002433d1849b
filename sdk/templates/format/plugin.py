"""Reads catalogue cards, which blank lines divide. `fixtures/sample.txt` has some."""

from stationer import Format, Guess, Invalid, Original, Record, dc, export, text

HEADING = "@my-plugin "
FIELDS = {"title": dc.TITLE, "author": dc.CREATOR, "year": dc.DATE}


@export
class Cards(Format):
    splitter = text.Paragraphs

    def recognise(self, head: bytes, file_name: str) -> Guess | None:
        is_card = text.head(head).lstrip().startswith(HEADING)
        return Guess.certain("my-plugin") if is_card else None

    def read(self, original: Original, record: Record) -> None:
        heading, *lines = (line.strip() for line in original.text.split("\n"))
        if not heading.startswith(HEADING):
            raise Invalid("the card has no heading")
        record.source_id = heading.removeprefix(HEADING)
        for line in lines:
            key, _, value = line.partition(":")
            if key in FIELDS:
                record.add(FIELDS[key], value.strip())
            else:
                record.warn("a line was not understood", line)
