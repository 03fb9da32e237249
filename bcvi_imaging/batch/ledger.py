"""What an output folder holds, over all runs: each result, failure and waiting input."""

import base64
import hashlib
import io
import os
import pickle
import re
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from PIL import Image

from ..bayes.verdict import near_tie
from ..errors import BcviError, WriteError, explained, one_line
from ..options.declaring import options_of
from ..options.imaging import OutputOptions
from ..plots.rendering import THUMBNAIL_SIDE
from ..reading.naming import RESULT_SUFFIX, is_stamped
from ..reading.pictures import opened
from ..reading.sources import Source
from ..scan.sizes import Cluster
from ..settings import fixed_k, with_paths
from ..writing.saved_result import SavedResult, load_result, record_of, source_path

_ENTITY = re.compile(r"(?:^|[/\\_])(sub|ses)-([A-Za-z0-9]+)")


@dataclass(frozen=True)
class Entry:
    name: str
    entities: dict[str, str]  # BIDS's sub and ses
    status: str = "ok"  # or failed, or pending
    error: str = ""
    result_file: str = ""  # this and the picture are relative to the output folder
    picture: str = ""
    thumbnail: str = ""  # a PNG in base 64
    clusters: Sequence[Cluster] = ()
    bcvi: dict[int, float] = field(default_factory=dict)  # best first
    verdict: str = ""
    rival: int | None = None  # the k of a near tie
    warnings: Sequence[str] = ()
    edited: bool = False
    method: str = ""  # a hash of the settings that shape the numbers

    @classmethod
    def of(cls, saved: SavedResult, folder: Path) -> Self:
        posterior, settings = saved.posterior, saved.settings
        picture = saved.outputs.get("overview") or saved.outputs["segmented"]
        method = with_paths(settings, lambda _: "file").to_dict()
        for name in options_of(OutputOptions):
            del method[name]
        return cls(
            saved.input,
            entities_of(source_path(saved) or "", saved.input),
            result_file=saved.path.relative_to(folder).as_posix(),
            picture=picture.relative_to(folder).as_posix(),
            thumbnail=str(record_of(saved).get("thumbnail") or _shrunk(saved.outputs["segmented"])),
            clusters=saved.clusters(),
            bcvi={k: float(posterior.mean[k - 2]) for k in posterior.ranking},
            verdict=saved.verdict,
            rival=None if fixed_k(settings) else near_tie(posterior),
            warnings=saved.warnings,
            edited=saved.edited,
            method=hashlib.sha256(repr(method).encode()).hexdigest(),
        )


def entities_of(*paths: str) -> dict[str, str]:
    return dict(pair for path in paths for pair in _ENTITY.findall(path))


def _shrunk(picture: Path) -> str:
    """For a result file that holds no thumbnail."""
    buffer = io.BytesIO()
    with suppress(OSError, ValueError), opened(picture) as image:
        image.thumbnail((THUMBNAIL_SIDE, THUMBNAIL_SIDE), Image.Resampling.NEAREST)
        image.save(buffer, "PNG")
    return base64.b64encode(buffer.getvalue()).decode()


class Ledger:
    """In a temporary database, so that memory does not grow with the study."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._store = folder, sqlite3.connect("")
        self._store.execute("CREATE TABLE entries (stem BLOB PRIMARY KEY, entry BLOB)")

    def note(self, source: Source, status: str, error: str = "") -> None:
        """An input that the latest run did not finish."""
        entities = entities_of(str(source.path), source.name)
        self._put(source.stem or source.name, Entry(source.name, entities, status, error))

    def note_named(self, stem: str, name: str, status: str, error: str) -> None:
        """The same, as an earlier table has it."""
        self._put(stem, Entry(name, entities_of(name), status, error))

    def add_results(self) -> None:
        """An input that has been noted keeps its status, beside any earlier result."""
        for path in _result_files(self._folder):
            stem = path.relative_to(self._folder).as_posix().removesuffix(RESULT_SUFFIX)
            try:
                entry = Entry.of(load_result(path), self._folder)
            except (BcviError, KeyError, ValueError) as error:
                if not is_stamped(path):
                    continue
                entry = Entry(stem, entities_of(stem), "failed", explained(error))
            query = "SELECT entry FROM entries WHERE stem = ?"
            for (stored,) in self._store.execute(query, [_key(stem)]).fetchall():
                noted = pickle.loads(stored)
                entry = replace(entry, status=noted.status, error=noted.error)
            self._put(stem, entry)

    def _put(self, stem: str, entry: Entry) -> None:
        try:
            self._store.execute(
                "REPLACE INTO entries VALUES (?, ?)", (_key(stem), pickle.dumps(entry))
            )
        except sqlite3.Error as error:
            raise WriteError(f"A temporary file cannot be written: {one_line(error)}.") from error

    def __iter__(self) -> Iterator[Entry]:
        rows = self._store.execute("SELECT entry FROM entries ORDER BY stem")
        return (pickle.loads(stored) for (stored,) in rows)

    def close(self) -> None:
        self._store.close()


def _key(stem: str) -> bytes:
    """Sorts a folder's own files before its subfolders, as inputs are found."""
    *folders, name = os.fsencode(stem).split(b"/")
    return b"".join(b"\2" + folder + b"\0" for folder in folders) + b"\1" + name


def _result_files(folder: Path) -> Iterator[Path]:
    with suppress(OSError), os.scandir(folder) as found:
        for each in found:
            if each.is_dir(follow_symlinks=False) and not each.name.startswith("."):
                yield from _result_files(folder / each.name)
            elif each.name.endswith(RESULT_SUFFIX):
                yield folder / each.name
