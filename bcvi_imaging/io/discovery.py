"""Finding the inputs in files and folders, by content, one folder at a time."""

import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import TYPE_CHECKING

from .._support.progress import checkpoint
from ..errors import BcviError, one_line
from .formats import HEADERLESS, IMAGE_SUFFIXES, UNREAD, detect_format, first_bytes
from .naming import Stems, is_own_output
from .readers.detached_data import SourceInFolder
from .sources import Discovered, Skipped, Source

if TYPE_CHECKING:
    from .readers.dicom.frames import DicomFrame

_UNKNOWN = "its content is not a picture, DICOM, NIfTI, NRRD or MetaImage"


def discover(inputs: Sequence[Path], *, exclude: Path | None = None) -> Iterator[Discovered]:
    """Everything under ``inputs`` in a fixed order, but for the folder ``exclude``."""
    paths = list(dict.fromkeys(Path(os.path.abspath(path)) for path in inputs))
    folders = [path for path in paths if os.path.isdir(path)]
    names = _top_names(paths)
    walk = _Walk({os.path.realpath(folder) for folder in folders}, exclude)
    top = Stems()
    files = [(path, names[path]) for path in paths if path not in folders]
    yield from _classify(files, top, asked_for=True)
    for folder in folders:
        name = PurePosixPath(names[folder] if len(paths) > 1 else "")
        for found in walk.folder(folder, name, top):
            yield replace(found, given=folder) if isinstance(found, SourceInFolder) else found


def _top_names(paths: list[Path]) -> dict[Path, str]:
    """Base names, with as many parent folders as it takes to tell them apart."""
    namesakes = Counter(path.name.casefold() for path in paths)
    clashing = [path.parts for path in paths if namesakes[path.name.casefold()] > 1]
    levels = zip(*(parts[:-1] for parts in clashing), strict=False)
    shared = len(list(takewhile(lambda level: len(set(level)) == 1, levels)))

    def long_name(path: Path) -> str:
        parts = (re.sub(r"\W", "", path.anchor), *path.parts[1:])  # a drive becomes its letter
        return "/".join(filter(None, parts[shared:]))

    return {
        path: long_name(path) if namesakes[path.name.casefold()] > 1 else path.name
        for path in paths
    }


class _Walk:
    def __init__(self, roots: set[str], exclude: Path | None) -> None:
        self._roots = roots  # and linked folders: the tops of every tree that is being searched
        self._exclude = exclude and os.path.realpath(exclude)

    def folder(self, folder: Path, name: PurePosixPath, parent: Stems) -> Iterator[Discovered]:
        try:
            entries = sorted(os.listdir(folder))
        except OSError as error:
            problem = f"The folder {folder.name} cannot be listed: {one_line(error)}."
            yield Source(str(name), folder, "unreadable", problem=problem)
            return
        subfolders = {entry for entry in entries if os.path.isdir(folder / entry)}
        files = (
            (folder / entry, str(name / entry)) for entry in entries if entry not in subfolders
        )
        stems = Stems()
        whole = None if subfolders else (str(name) if name.name else folder.name, parent)
        yield from _classify(files, stems, whole=whole)
        for entry in sorted(subfolders):
            if reason := self._reason_to_skip(folder / entry):
                yield Skipped(f"{name / entry}/", reason)
            else:
                yield from self.folder(folder / entry, name / entry, stems)

    def _reason_to_skip(self, folder: Path) -> str | None:
        real = os.path.realpath(folder)
        if real == self._exclude:
            return "the output folder"
        if folder.name.startswith(".") or folder.name == "__MACOSX":
            return "a hidden folder"
        if real in self._roots:
            return "already searched"
        # A link of any kind: `is_symlink` misses Windows' junctions.
        if Path(real) != Path(os.path.realpath(folder.parent), folder.name):
            tops = map(Path, self._roots)
            if any(Path(real).is_relative_to(top) or top.is_relative_to(real) for top in tops):
                return "a link to a folder that is already searched"
            self._roots.add(real)
        return None


def _classify(
    files: Iterable[tuple[Path, str]],
    stems: Stems,
    *,
    asked_for: bool = False,
    whole: tuple[str, Stems] | None = None,
) -> Iterator[Discovered]:
    """``whole`` names the folder, for a series that has it to itself."""
    # Names and kinds only: a folder may hold a great many pictures.
    plain: list[tuple[str, str, str, str]] = []
    frames: list[DicomFrame] = []
    archived: list[Discovered] = []
    dicom_names: dict[Path, str] = {}
    for path, name in files:
        checkpoint()
        kind, why = _kind_of(path, asked_for)
        if kind == "zip":
            from .readers.zip_archives import sources_in_zip

            archived += sources_in_zip(path, name, asked_for=asked_for)
            continue
        if kind == "dicom":
            from .readers.dicom.frames import NotAnImage, read_frames

            try:
                frames += read_frames(path)
                dicom_names[path] = name
                continue
            except NotAnImage as other:
                kind = "unreadable" if asked_for else "skipped"
                why = f"{path.name} is {other}." if asked_for else str(other)
            except BcviError as error:
                kind, why = "unreadable", str(error)
        if kind == "skipped":
            yield Skipped(name, why)
        else:
            plain.append((name, str(path), kind, why))

    series: list[Source] = []
    if frames:
        from .readers.dicom.sources import series_sources

        series = series_sources(frames, dicom_names)
    is_lone_series = len(series) == 1 and not (plain or archived)
    if whole and is_lone_series and series[0].path not in dicom_names:
        yield replace(series[0], name=whole[0], stem=whole[1].claim(whole[0]))
        return
    yield from (found for found in archived if isinstance(found, Skipped))
    series += [found for found in archived if isinstance(found, Source)]
    stems.expect([name for name, *_ in plain] + [source.name for source in series])
    for name, location, kind, why in plain:
        path = _header_of(Path(location))
        yield SourceInFolder(name, path, kind, problem=why, stem=stems.claim(name))
    for source in series:
        yield replace(source, stem=stems.claim(source.name))


def _kind_of(path: Path, asked_for: bool) -> tuple[str, str]:
    """A format, or "skipped" or "unreadable" with the reason."""
    if not asked_for and path.name.startswith("."):
        return "skipped", "a hidden file"
    if not asked_for and is_own_output(path):
        return "skipped", "an earlier output"
    if (header := _header_of(path)) != path:
        return ("nifti", "") if asked_for else ("skipped", f"read with {header.name}")
    name = path.name.lower()
    if not asked_for and name.endswith(".img"):
        for header in (path.with_suffix(".mhd"), path.with_suffix(".nhdr")):
            if os.path.isfile(header):
                return "skipped", f"read with {header.name}"
    if title := next((title for title in UNREAD if name.endswith(UNREAD[title])), None):
        why = f"{path.name} is a {title} file, which is not read. Convert it to NIfTI."
        return "unreadable", why
    if name.endswith(HEADERLESS):
        why = "it has no header; a .nhdr or .mhd file can describe it"
        return _reject(path, why, is_error=asked_for)
    try:
        size = path.stat().st_size
        if not path.is_file():
            why = "it is not a regular file"
        elif kind := detect_format(path):
            return kind, ""
        elif name.endswith(".zip") or (asked_for and first_bytes(path)[0][:4] == b"PK\3\4"):
            return "zip", ""
        else:
            why = _UNKNOWN if size else "it is empty"
    except OSError as error:
        why = one_line(error).lower()
        if os.path.islink(path) and not os.path.exists(path):
            why = f"it is a link, and its target {os.readlink(path)} is missing"
    return _reject(path, why, is_error=asked_for or name.endswith((*IMAGE_SUFFIXES, ".zip")))


def _reject(path: Path, why: str, *, is_error: bool) -> tuple[str, str]:
    return ("unreadable", f"{path.name} cannot be read: {why}.") if is_error else ("skipped", why)


def _header_of(path: Path) -> Path:
    if not path.name.lower().endswith((".img", ".img.gz")):
        return path
    from .readers.nifti import header_file

    return header_file(path) or path
