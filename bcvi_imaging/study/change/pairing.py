"""Which scans are compared with which, and in what order."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from pathlib import Path

from ...errors import ReadError
from ...io.bids import entities_of, protocol_of, subject_folder, why_not_raw
from ...io.formats import without_suffix
from ...io.sources import Source
from ...io.visit_dates import visit_dates, visit_intervals
from ..inputs import matches_any
from ..kind import StudyUnit

Skip = Callable[[str, str], None]
_FIRST_WORDS = "screening", "sc", "baseline", "base", "bl", "pre", "preop", "before", "test"
_LATER_WORDS = "post", "postop", "after", "retest", "followup", "fu"
_OTHER_PARTS = {"part-phase", "part-real", "part-imag"}
_BY_NAME = "The sessions have no dates, so they were put in order by their names. Check that order."


@dataclass(frozen=True, eq=False)
class VisitPair(StudyUnit):
    places: tuple[int, int]  # among the visits
    years: float | None
    notes: tuple[str, ...] = ()


def entities_in(source: Source) -> dict[str, str]:
    return entities_of(str(source.path), source.name)


def pair_in_given_order(
    sources: Sequence[Source], spans: Sequence[float | None] | None, name: str | None
) -> Iterator[VisitPair]:
    spans = spans or visit_intervals(sources)
    for n, both in enumerate(pairwise(sources)):
        stem = "_to_".join((each.stem or each.name).replace("/", "_") for each in both)
        if name:
            stem = name if len(sources) == 2 else f"{name}_{n + 1}_to_{n + 2}"
        yield VisitPair(both, stem, (n, n + 1), spans[n], _protocol_notes(*both))


def keep_raw_scans(
    sources: Sequence[Source], inputs: Sequence[Path], include: Sequence[str], skip: Skip
) -> list[Source]:
    """Without derivatives, source data and ignored files, unless they are what was asked for."""
    given = [Path(os.path.abspath(path)) for path in inputs]
    reasons = {}
    for source in sources:
        tops = [each for each in given if source.path.is_relative_to(each)]
        if tops and source.path not in tops:
            reasons[source] = why_not_raw(source.path, max(tops, key=lambda top: len(top.parts)))
    raw = [each for each in sources if not reasons.get(each)]
    for_others = [each for each in include if not any(matches_any(scan, [each]) for scan in raw)]
    kept = [each for each in sources if not reasons.get(each) or matches_any(each, for_others)]
    left_out = Counter(reasons[each] for each in set(sources) - set(kept))
    for reason, count in sorted(left_out.items()):
        first = next(each for each in sources if reasons.get(each) == reason and each not in kept)
        skip(
            first.name if count == 1 else f"{first.name}, with {count - 1:,} more like it",
            f"It is no raw scan: {reason}. To use it, give its folder or name it with --include.",
        )
    return kept


def prefer_suffix(sources: Sequence[Source], suffix: str) -> Sequence[Source]:
    """Those with the BIDS ``suffix``, if any has it."""
    return [each for each in sources if without_suffix(each.path.name).endswith(suffix)] or sources


def pair_by_subject(sources: Sequence[Source], suffix: str, skip: Skip) -> list[VisitPair]:
    """Each session with the next."""
    chosen, sessions = prefer_suffix(sources, suffix), set()
    people: dict[tuple[str, str], list[Source]] = defaultdict(list)
    for source in sorted(chosen, key=lambda each: _natural(each.name)):
        if session := _session_key(source):
            people[session[:2]].append(source)
            sessions.add(session)
        else:
            skip(source.name, "Its path names no subject and session, as in sub-01/ses-2.")
    for source in sources:
        if (session := _session_key(source)) and session not in sessions:
            skip(source.name, f"Its session has no {suffix} scan. --include chooses another kind.")
            sessions.add(session)
    pairs = [
        pair
        for (name, label), scans in people.items()
        for folder, own in _split_by_site(name, scans).items()
        for pair in _pair_sessions(f"{folder}/sub-{label}", own, skip)
    ]
    if not pairs:
        raise ReadError(
            "No subject has two sessions. Give two scans or more in their order, or a study with "
            "folders such as sub-01/ses-1 and sub-01/ses-2."
        )
    return pairs


def _session_key(scan: Source) -> tuple[str, str, str] | None:
    """The subject's name and label, and the session. sub-pd_01 and sub-pd_02 share only a label."""
    if not {"sub", "ses"} <= set(found := entities_in(scan)):
        return None
    name, folder = f"sub-{found['sub']}", subject_folder(scan.path)
    if folder and folder.name.startswith(f"{name}_"):
        name = folder.name
    return name, found["sub"], found["ses"]


def _split_by_site(name: str, scans: list[Source]) -> dict[str, list[Source]]:
    """The scans of one subject's name, by the folder for their results.

    Two sites may each have a sub-01. That shows as two subject folders with the same session.
    """
    by_folder: dict[Path | None, list[Source]] = defaultdict(list)
    for scan in scans:
        by_folder[subject_folder(scan.path)].append(scan)
    folders = list(filter(None, by_folder))
    sessions = [{entities_in(scan)["ses"] for scan in by_folder[each]} for each in folders]
    if None in by_folder or sum(map(len, sessions)) == len(set().union(*sessions)):
        return {name: scans}
    top = os.path.commonpath(folders)
    return {each.relative_to(top).as_posix(): by_folder[each] for each in folders}


def _pair_sessions(start: str, scans: list[Source], skip: Skip) -> Iterator[VisitPair]:
    """Of one person's scans. ``start`` is what each pair's files begin with."""
    sessions: dict[str, list[Source]] = defaultdict(list)
    for scan in scans:
        sessions[entities_in(scan)["ses"]].append(scan)
    labels = sorted(sessions, key=lambda label: (_rank(label), _natural(label)))
    if len(labels) == 1:
        skip(scans[0].name, "It is its subject's only session.")
        return
    shared = Counter(each for own in sessions.values() for each in {*map(_protocol, own)})
    for own in sessions.values():
        own.sort(
            key=lambda scan: (_is_enhanced(scan), -shared[_protocol(scan)], len(_protocol(scan)))
        )
    if days := visit_dates([sessions[label][0] for label in labels]):
        labels = sorted(labels, key=dict(zip(labels, days, strict=True)).__getitem__)
    spans = visit_intervals([sessions[label][0] for label in labels])
    taken: dict[str, list[Source]] = defaultdict(list)
    for span, (first, second) in zip(spans, pairwise(labels), strict=True):
        both = _most_alike(_prefer_magnitude(sessions[first]), _prefer_magnitude(sessions[second]))
        taken[first].append(both[0])
        taken[second].append(both[1])
        years = span if days else visit_intervals(both)[0]
        is_sure = years or _rank(first) != _rank(second) or _words(first) == _words(second)
        notes = (*(() if is_sure else (_BY_NAME,)), *_protocol_notes(*both), *_dataset_notes(*both))
        yield VisitPair(both, f"{start}_ses-{first}_to_ses-{second}", (0, 0), years, notes)
    for label, used in taken.items():
        for scan in (each for each in sessions[label] if each not in used):
            skip(scan.name, f"Its session has {used[0].name}. --include chooses between them.")


def _protocol(scan: Source) -> tuple[str, ...]:
    return protocol_of(scan.path)


def _is_enhanced(scan: Source) -> bool:
    return any(each.startswith("ce-") for each in _protocol(scan))


def _prefer_magnitude(scans: list[Source]) -> list[Source]:
    return [each for each in scans if _OTHER_PARTS.isdisjoint(_protocol(each))] or scans


def _dataset_notes(*scans: Source) -> tuple[str, ...]:
    roots = {folder.parent for each in scans if (folder := subject_folder(each.path))}
    if len(roots) < 2 or not all((each / "dataset_description.json").exists() for each in roots):
        return ()
    return ("The sessions are in two BIDS datasets. Check that they are of one person.",)


def _most_alike(firsts: list[Source], seconds: list[Source]) -> tuple[Source, Source]:
    """Each list has its best scan first."""
    alike = (each for each in product(firsts, seconds) if not _protocol_notes(*each))
    return next(alike, (firsts[0], seconds[0]))


def _protocol_notes(first: Source, second: Source) -> tuple[str, ...]:
    before, after = ("_".join(_protocol(each)) for each in (first, second))
    if before == after or not (before and after):
        return ()
    return (
        f"By their names, the scans were acquired in different ways ({before} and {after}), "
        "which can pass for a change in the brain.",
    )


def _words(label: str) -> str:
    return re.sub(r"\d+", "", label).lower()


def _rank(label: str) -> int:
    """The alphabet would put "post" before "pre"."""
    return (_words(label) in _LATER_WORDS) - (_words(label) in _FIRST_WORDS)


def _natural(text: str) -> list[str | int]:
    return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", text.lower()))]
