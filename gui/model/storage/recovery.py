"""A copy of the unsaved work, which outlives a crash or a kill."""

import json
import os
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Self

from bcvi_imaging.errors import BcviError, ReadError, one_line
from bcvi_imaging.io.atomic import remove_files, write_atomically
from bcvi_imaging.results.fingerprints import content_hashes
from bcvi_imaging.results.records import json_bytes
from bcvi_imaging.results.reopening import RecordedInputs
from bcvi_imaging.results.saved_result import SavedResult, load_result, source_record
from bcvi_imaging.settings.settings import DEFAULTS, Settings, map_paths

from ..documents import ScanDocument, StoredDocument
from ..edits.handwork import EditState, Handwork
from .destination import ResultLocation

_VERSION = 1


@dataclass(frozen=True)
class RecoveryCopy:
    path: Path
    recorded: RecordedInputs
    k: int
    state: EditState
    home: ResultLocation | None

    @classmethod
    def read(cls, path: Path) -> Self:
        try:
            record = json.loads(path.read_bytes())
            if record["version"] != _VERSION:
                raise ValueError("another version of the app wrote it")
            scan, shape, home = Path(record["path"]), tuple(record["shape"]), record["home"]
            settings = DEFAULTS.replace(**record["settings"])
            recorded = RecordedInputs(
                record["name"],
                scan,
                record["series"],
                shape,
                record["spacing"] and tuple(record["spacing"]),
                settings,
                record["hashes"],
                scan.parent,
                _stored_result(record),
            )
            state = EditState(*(Handwork.from_record(each, shape) for each in record["work"]))
            if home:
                files = tuple(map(Path, home["files"]))
                home = ResultLocation(Path(home["path"]), files, home["state"], home["extras"])
            return cls(path, recorded, int(record["k"]), state, home)
        except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
            raise ReadError(
                f"The recovery copy {path} cannot be read: {one_line(error)}."
            ) from error


def _stored_result(record: dict[str, Any]) -> SavedResult | None:
    """The one whose maps were being corrected. Without it, the work is laid over a new fit."""
    if record.get("stored"):
        with suppress(BcviError):
            saved = load_result(record["stored"])
            hashes = source_record(saved).get("contents") or record["hashes"]
            is_same_grid = (saved.k, list(saved.shape)) == (record["k"], record["shape"])
            return saved if is_same_grid and hashes[:1] == record["hashes"][:1] else None
    return None


@dataclass(frozen=True)
class WorkSnapshot:
    document: ScanDocument
    settings: Settings
    k: int
    state: EditState
    home: ResultLocation | None

    def to_record(self, hashes: list[str]) -> dict[str, Any]:
        document, home = self.document, self.home
        scan, source = document.stages.scan, document.source
        stored = document.saved.path if isinstance(document, StoredDocument) else None
        return {
            "version": _VERSION,
            "name": scan.name,
            "path": str(source.path),
            "series": source.series and source.series.key,
            "shape": scan.shape,
            "spacing": scan.spacing,
            "hashes": hashes,
            "settings": map_paths(self.settings, os.path.abspath).to_dict(),
            "k": self.k,
            "stored": stored and str(stored.absolute()),
            "work": [self.state.current.to_record(), self.state.aside.to_record()],
            "home": home
            and asdict(home) | {"path": str(home.path), "files": list(map(str, home.files))},
        }


class RecoveryWriter:
    """Writes one window's copy on a thread of its own, skipping any that a newer one overtakes."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._thread = ThreadPoolExecutor(1, "bcvi recovery")
        self._pending: Future[None] | None = None
        self._hashes = lru_cache(maxsize=1)(content_hashes)

    def keep(self, snapshot: WorkSnapshot | None, replaces: Path | None) -> Future[None]:
        """None removes the copy. ``replaces`` is the copy that this work was recovered from."""
        if self._pending:
            self._pending.cancel()
        job = self._thread.submit(self._write, snapshot, replaces)
        self._pending = None if replaces and not snapshot else job
        return job

    def _write(self, snapshot: WorkSnapshot | None, replaces: Path | None) -> None:
        if snapshot:
            hashes = self._hashes(snapshot.document.stages.inputs)
            write_atomically(self._path, json_bytes(snapshot.to_record(hashes)))
        else:
            self._hashes.cache_clear()
            remove_files([self._path])
        remove_files([replaces] if replaces else [])

    def close(self) -> None:
        self._thread.shutdown()
