"""Giving each scan its own mask and channels, and never another scan's."""

import os
import re
from contextlib import suppress
from pathlib import Path

from ..errors import SettingsError
from ..image.content_hash import content_hash
from ..image.scan import Scan, origin_of
from ..io.formats import without_suffix
from ..io.sources import Source
from ..settings.companion_paths import (
    Companion,
    CompanionOwner,
    anchor_pattern,
    as_companion,
    expand_pattern,
    is_pattern,
)
from ..settings.imaging import IN_MEMORY, companion_files
from ..settings.settings import Settings, map_paths


def owner_of(source: Source) -> CompanionOwner:
    return CompanionOwner(source.path, source.series.key if source.series else None)


def settings_for(source: Source, settings: Settings) -> Settings:
    """With this input's own mask and channels. One that cannot be found keeps its other owner."""
    return map_paths(settings, lambda path: _companion_for(owner_of(source), as_companion(path)))


def settings_for_scan(scan: Scan, settings: Settings) -> Settings:
    """As `settings_for`, but a file that is still another scan's is an error."""
    if not set(companion_files(settings)) - {IN_MEMORY}:
        return settings
    source = origin_of(scan).source
    found = owner_of(source) if source else CompanionOwner(None)
    owner = CompanionOwner(found.path, found.series, content_hash(scan))

    def claim(path: str) -> Companion:
        given = as_companion(path)
        own = _companion_for(owner, given)
        if given.owner and given.owner.content_hash == owner.content_hash:  # a copy of its scan
            own = own if os.path.lexists(own) else given
        elif _is_anothers(own, owner):
            role = "mask" if path is settings.mask else "channel"
            whose = own.owner and own.owner.path
            raise SettingsError(
                f"The {role} in these settings, {path}, belongs to another scan: "
                f"{whose or 'an array'}. Give --{role} again, as a file or as a pattern such as "
                f"{{dir}}/{{stem}}_{role}.nii.gz."
            )
        return Companion(own, owner, own.pattern, own.is_shared)

    return map_paths(settings, claim)


def is_anothers_file(path: str, source: Source) -> bool:
    """By their paths. `settings_for_scan` may yet find that it is the same scan, moved."""
    return _is_anothers(as_companion(path), owner_of(source))


def share_companions(settings: Settings) -> Settings:
    """For a run on several scans, where a mask that is given by name is meant for them all.

    A channel is always somebody's own scan.
    """
    mask = settings.mask
    if mask not in companion_files(settings) or is_pattern(mask) or isinstance(mask, Companion):
        return settings
    return settings.replace(mask=Companion(mask, is_shared=True))


def _is_anothers(companion: Companion, owner: CompanionOwner) -> bool:
    earlier = companion.owner
    if earlier is None or earlier is owner:
        return False
    if not (earlier.path and owner.path):
        return True
    is_same_path = os.path.realpath(earlier.path) == os.path.realpath(owner.path)
    return not is_same_path or earlier.series != owner.series


def _companion_for(owner: CompanionOwner, given: Companion) -> Companion:
    if given.owner and not _is_anothers(given, owner):
        return given
    pattern = given.pattern or (anchor_pattern(str(given)) if is_pattern(given) else None)
    earlier = given.owner.path if given.owner else None
    if pattern and owner.path:
        pattern = _relocate_pattern(pattern, earlier, owner.path) if earlier else pattern
        path = expand_pattern(pattern, owner.path.parent, without_suffix(owner.path.name))
        return Companion(path, owner, pattern)
    is_for_all = given.is_shared and not _may_be_one_patients(Path(given), earlier, owner.path)
    if given.owner is None or is_for_all:
        return Companion(given, owner, None, given.is_shared)
    counterpart = _counterpart(Path(given), earlier, owner.path)
    return Companion(str(counterpart), owner) if counterpart else given


def _relocate_pattern(pattern: str, scan: Path, other: Path) -> str:
    """Another site has its own masks/001.nii, which lies to its scans as the first site's did."""
    folder = os.path.dirname(pattern.partition("{")[0])
    with suppress(ValueError):  # no folder before the first field, or another Windows drive
        way = os.path.relpath(folder, scan.resolve().parent)
        moved = os.path.normpath(other.resolve().parent / way)
        if os.path.isdir(moved):
            return moved + pattern.removeprefix(folder)
    return pattern


def _may_be_one_patients(mask: Path, scan: Path | None, other: Path | None) -> bool:
    """One person's several scans share a mask too. It then lies with them, or bears their name."""
    if not scan:
        return False
    mask, scan = mask.resolve(), scan.resolve()
    is_elsewhere = not other or other.resolve().parent != scan.parent
    if mask.is_relative_to(scan.parent) and is_elsewhere:
        return True
    shared_parts = sum(folder in mask.parents for folder in scan.parents)
    stem = without_suffix(scan.name)
    names = [*scan.parts[shared_parts:-1], stem, stem.rpartition("_")[0]]
    return any(len(_split_at("/".join(mask.parts[shared_parts:]), n)) > 1 for n in names if n)


def _split_at(text: str, name: str) -> list[str]:
    """Where the name stands whole, and not within a longer word or number."""
    return re.split(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", text)


def _counterpart(file: Path, scan: Path | None, other: Path | None) -> Path | None:
    """The file that lies beside ``other`` as this one lies beside ``scan``, if that is clear."""
    if not (scan and other) or file.resolve().parent != scan.resolve().parent:
        return None
    stem, other_stem = without_suffix(scan.name), without_suffix(other.name)
    base, _, contrast = stem.rpartition("_")
    other_base, _, other_contrast = other_stem.rpartition("_")
    swaps = [(stem, other_stem)]
    if base and other_base and contrast == other_contrast:
        swaps.append((base, other_base))
    name = file.name if stem == other_stem else None
    for old, new in swaps:
        parts = _split_at(file.name, old)
        name = name or (new.join(parts) if len(parts) == 2 else None)
    found = other.with_name(name) if name else None
    return found if found and found.exists() and found.resolve() != file.resolve() else None
