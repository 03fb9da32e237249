"""The ``bcvi segment`` line that gives the same result as the app."""

import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

from bcvi_imaging.io.sources import Source
from bcvi_imaging.settings.declarations import flag_of
from bcvi_imaging.settings.settings import DEFAULTS, Settings


def command_words(source: Source, settings: Settings, names: Sequence[str] = ()) -> list[str]:
    words = ["bcvi", "segment", str(source.path), "-o", str(Path("results"))]
    if source.series and source.name != source.path.name:  # the path may hold other series too
        words += ["--series", source.series.key]
    for name, value in vars(settings).items():
        flag = flag_of(name)
        is_overridden = name == "linkage" or (name == "prior" and settings.alpha)
        if value == getattr(DEFAULTS, name) or is_overridden:
            continue
        if isinstance(value, bool):
            words.append(flag_of(name, is_on=value))
        elif name == "channel":
            words += [word for path in value for word in (flag, path)]
        else:
            words += [flag, _format_value(value)]
    if names:
        words += ["--names", ",".join(map(_quote_cell, names))]
    return words


def command_line(source: Source, settings: Settings, names: Sequence[str] = ()) -> str:
    quoted = _quote_for_windows if os.name == "nt" else shlex.quote
    return " ".join(map(quoted, command_words(source, settings, names)))


def _quote_for_windows(word: str) -> str:
    """`list2cmdline` quotes only a word with a space, but the shells also act on & ( and others."""
    is_plain = re.fullmatch(r"[\w.:\\/-]+", word)
    return word if is_plain else '"' + subprocess.list2cmdline([f" {word}"])[2:]


def _quote_cell(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""')) if {*name} & {*',"'} else name


def _format_value(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_format_value, value))
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
