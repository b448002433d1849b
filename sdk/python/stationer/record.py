"""Records: an identifier and ordered, repeatable fields."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Value:
    """Text in some language, or an IRI."""

    text: str
    language: str = ""
    is_iri: bool = False


@dataclass
class Record:
    """A later import replaces the record that has the same `source_id`."""

    source_id: str = ""
    fields: list[tuple[str, Value]] = field(default_factory=list)
    warnings: list[tuple[str, str]] = field(default_factory=list)

    def add(self, name: str, value: str | Value) -> None:
        """Appends a value to the field `name`. Empty text is left out."""
        value = Value(value) if isinstance(value, str) else value
        if value.text:
            self.fields.append((name, value))

    def values(self, name: str) -> list[str]:
        """The text of each value of the field `name`."""
        return [value.text for found, value in self.fields if found == name]

    def warn(self, message: str, detail: str = "") -> None:
        """Reports damage that the record survived. `Invalid` describes the arguments."""
        self.warnings.append((message, detail))
