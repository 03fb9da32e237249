"""A list on disk, so that memory does not grow with the number of inputs."""

import pickle
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Generic, TypeVar

from ..io.atomic import explain_write_errors

Item = TypeVar("Item")


class Spool(Generic[Item]):
    """Append everything first, then read it as often as needed."""

    def __init__(self) -> None:
        self._count = 0
        self._file = tempfile.SpooledTemporaryFile(1 << 20)  # noqa: SIM115

    def append(self, item: Item) -> None:
        with explain_write_errors(Path("A temporary file")):
            pickle.dump(item, self._file)
        self._count += 1

    def extend(self, items: Iterable[Item]) -> None:
        for item in items:
            self.append(item)

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Item]:
        self._file.seek(0)
        return (pickle.load(self._file) for _ in range(self._count))

    def close(self) -> None:
        self._file.close()
