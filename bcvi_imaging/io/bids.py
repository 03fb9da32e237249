"""What the names and folders of a BIDS study say about a scan."""

import re
from contextlib import suppress
from pathlib import Path

from .formats import without_suffix

# A label runs to the next separator. At the end of a path it stops short of a file's suffix.
_ENTITY = re.compile(r"(?:^|[/\\_])(sub|ses)-([^/\\_]+(?=[/\\_])|(?:[^\W_]|\+)+)")
_OF_THE_VISIT = ("sub-", "ses-", "run-")
_NOT_RAW = ("derivatives", "sourcedata")
_GLOB_PART = re.compile(r"(?<![^/])\*\*/|(?<![^/])\*\*$|\*+|\?|\[[!^]?\]?[^\]]*\]|\\?.")
_WILDCARDS = {"**/": "(?:.*/)?", "?": "[^/]"}


def entities_of(*paths: str) -> dict[str, str]:
    """BIDS's sub and ses."""
    return dict(pair for path in paths for pair in _ENTITY.findall(path))


def protocol_of(path: Path) -> tuple[str, ...]:
    """The parts of a BIDS name that say how it was acquired, such as ("ce-gad", "T1w")."""
    if not path.name.startswith("sub-"):
        return ()
    *entities, suffix = without_suffix(path.name).split("_")
    parts = [*sorted(each for each in entities if "-" in each), suffix]
    return tuple(each for each in parts if not each.startswith(_OF_THE_VISIT))


def subject_folder(path: Path) -> Path | None:
    return next((each for each in path.parents if re.fullmatch("sub-.+", each.name)), None)


def why_not_raw(path: Path, given: Path) -> str:
    """Why a scan found in the folder ``given`` is not raw data. Empty if it is."""
    if folder := next((each for each in path.relative_to(given).parts if each in _NOT_RAW), None):
        return f"it is under {folder}"
    root = (subject_folder(path) or path).parent
    with suppress(OSError):
        patterns = (root / ".bidsignore").read_text("utf-8-sig", errors="replace").splitlines()
        if is_ignored(path.relative_to(root).parts, patterns, is_folder=path.is_dir()):
            return ".bidsignore lists it"
    return ""


def is_ignored(parts: tuple[str, ...], patterns: list[str], *, is_folder: bool = False) -> bool:
    """By the rules of .gitignore: the last match counts, and an ignored folder hides all in it."""
    rules = [each.rstrip() for each in patterns if each.strip() and not each.startswith("#")]
    for depth in range(1, len(parts) + 1):
        name, is_file = "/".join(parts[:depth]), depth == len(parts) and not is_folder
        matching = [
            rule
            for rule in rules
            if not (is_file and rule.endswith("/")) and _matches(rule.removeprefix("!"), name)
        ]
        if matching and not matching[-1].startswith("!"):
            return True
    return False


def _matches(pattern: str, name: str) -> bool:
    pattern = pattern.removesuffix("/")
    pattern = pattern.removeprefix("/") if "/" in pattern else f"**/{pattern}"
    with suppress(re.error):  # such as [z-a], which matches nothing
        return bool(re.fullmatch(_GLOB_PART.sub(_as_regex, pattern), name))
    return False


def _as_regex(found: re.Match[str]) -> str:
    part, before = found[0], found.string[: found.start()]
    if part in _WILDCARDS:
        return _WILDCARDS[part]
    if part.startswith("*"):
        is_all_below = part == "**" and before.endswith("/") and found.end() == len(found.string)
        return ".+" if is_all_below else "[^/]*"
    if part.startswith("[") and len(part) > 1:
        return "(?!/)" + part.replace("[!", "[^", 1)
    return re.escape(part[-1])
