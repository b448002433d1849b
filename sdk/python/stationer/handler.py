"""What an author implements."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self, TypeVar

from .errors import Invalid
from .record import Record
from .splitter import Options, Splitter
from .text import Lines


@dataclass(frozen=True)
class Guess:
    """A handler's opinion of a file, from 1 to 100. The host takes the most confident one."""

    format: str
    confidence: int

    @classmethod
    def certain(cls, format: str) -> Self:
        """No other format looks like this."""
        return cls(format, 100)

    @classmethod
    def likely(cls, format: str) -> Self:
        """It fits, though a more specific format might fit better."""
        return cls(format, 60)


@dataclass(frozen=True)
class Original:
    """One record's bytes, as the splitter gave them."""

    format: str
    options: Options
    data: bytes

    @property
    def text(self) -> str:
        """The bytes as UTF-8, which is what the SDK's splitters turn every encoding into."""
        try:
            return self.data.decode()
        except UnicodeDecodeError as error:
            raise Invalid("the record is not UTF-8", f"byte {error.start}") from error


class Format(ABC):
    """A handler for the formats that its `plugin.toml` lists."""

    splitter: ClassVar[type[Splitter]] = Lines

    @abstractmethod
    def recognise(self, head: bytes, file_name: str) -> Guess | None:
        """Says which format a file is in, given at most its first 64 KiB."""

    @abstractmethod
    def read(self, original: Original, record: Record) -> None:
        """Derives a record's fields from its original."""

    def write(self, format: str, record: Record) -> str:
        """Writes one record, which may come from any format. Needs `writes = true`."""
        raise Invalid(f"{format} can be read but not written")


_exported: list[Format] = []
_Handler = TypeVar("_Handler", bound=Format)


def export(handler: type[_Handler]) -> type[_Handler]:
    """Makes a class the component's handler. The last one that is marked counts."""
    _exported.append(handler())
    return handler


def exported() -> Format:
    """The component's handler."""
    if not _exported:
        raise LookupError("plugin.py must mark a subclass of stationer.Format with @export")
    return _exported[-1]
