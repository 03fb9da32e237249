"""The JSON record that ends each set of files, and its one reader."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Generic, TypeVar

from .._version import SOFTWARE
from ..errors import ReadError, one_line
from ..io.naming import add_ending

Parsed = TypeVar("Parsed")
Record = dict[str, Any]

_LARGEST_FILE = 1 << 24
_DAMAGE = (
    *(ValueError, TypeError, AttributeError, IndexError),
    *(ArithmeticError, RecursionError, MemoryError),
)


class NewerFormatError(ReadError):
    """The file may be sound, so it must not be taken for a damaged one and replaced."""


@dataclass(frozen=True)
class RecordFormat(Generic[Parsed]):
    suffix: str  # the end of the file's name
    version: int  # that is written. All up to it are read
    parse: Callable[[Record, Path], Parsed]  # ignores unknown fields, and raises if it is damaged
    maps: str = ""  # a pattern for the endings of the files that people correct in other programs

    def path(self, stem: Path) -> Path:
        return add_ending(stem, self.suffix)

    def encode(self, record: Mapping[str, Any]) -> bytes:
        return json_bytes({"format_version": self.version, "software": SOFTWARE, **record})

    def read(self, path: Path) -> Parsed:
        try:
            if path.exists() and not path.is_file():  # a pipe would never answer
                raise ValueError("it is not a regular file")
            with path.open("rb") as file:
                record = json.loads(file.read(_LARGEST_FILE))
            if record["format_version"] > self.version:
                raise NewerFormatError(
                    f"{path.name} has format version {record['format_version']}, and this is "
                    f"{SOFTWARE}, which reads up to {self.version}. Upgrade to open it."
                )
            if record["format_version"] not in range(1, self.version + 1):
                raise ValueError("it has no valid format version")
            return self.parse(record, path)
        except OSError as error:
            raise ReadError(f"{path} cannot be opened: {one_line(error)}.") from error
        except KeyError as error:
            raise ReadError(f"{path.name} is not a whole result file: it lacks {error}.") from error
        except _DAMAGE as error:
            raise ReadError(
                f"{path.name} is not a result file, or is damaged: {one_line(error)}"
            ) from error

    def read_earlier(self, path: Path) -> Parsed | None:
        """None if there is none, or it is damaged. A newer format is still an error."""
        try:
            return self.read(path)
        except NewerFormatError:
            raise
        except ReadError:
            return None


def keep_fields(record: Record, path: Path) -> Record:
    """The parser of a record that nothing reads back."""
    return record


def read_row(kind: Any, stored: Record) -> Any:
    """A dataclass from its JSON, without any field that a later version added."""
    known = {each.name: stored[each.name] for each in fields(kind) if each.name in stored}
    return kind(**{name: tuple(v) if isinstance(v, list) else v for name, v in known.items()})


def json_bytes(record: Record) -> bytes:
    return json.dumps(record, indent=1, allow_nan=False).encode() + b"\n"
