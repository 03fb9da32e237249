"""Remake docs/options.md from the options' declarations."""

import math
from pathlib import Path

from bcvi_imaging._checks import flag
from bcvi_imaging.options.declaring import Choice, Number, Whole, flag_of, options_of
from bcvi_imaging.settings import DEFAULTS, TABLE_DEFAULTS, TABLE_OPTIONS, Settings

PAGE = Path(__file__).parents[1] / "docs" / "options.md"
HEAD = """# Options

<!-- Made by scripts/make_options_page.py. Change the declarations in bcvi_imaging/options/. -->

In Python each flag is a keyword, with `_` for `-`. Those marked † also apply to tables.
"""


def values(option):
    kind = option.kind
    if isinstance(kind, Choice):
        return ", ".join(f"`{name}`" for name in kind.titles)
    if not isinstance(kind, Whole | Number):
        return "" if kind is flag else "`" + option.placeholder.replace("|", "`, `") + "`"
    ends = {"from": kind.least, "above": getattr(kind, "above", math.inf), "to": kind.most}
    return " ".join(f"{word} {end:g}" for word, end in ends.items() if math.isfinite(end))


def default(name):
    shown = [getattr(each, name) for each in (DEFAULTS, TABLE_DEFAULTS)]
    shown = [",".join(each) if isinstance(each, tuple) else each for each in shown]
    kept = [each for each in dict.fromkeys(shown) if each not in (None, "") and each is not False]
    return "; tables ".join(f"`{each}`" for each in kept)


def page():
    parts = [HEAD]
    for group in reversed(Settings.__bases__):
        parts.append(f"## {group.__name__.removesuffix('Options')}\n\n{group.__doc__}\n")
        parts.append("| Flag | Values | Default | Sets |\n|---|---|---|---|")
        for name, option in options_of(group).items():
            spelt = f"`{flag_of(name)}`{' †' * (name in TABLE_OPTIONS)}"
            parts.append(f"| {spelt} | {values(option)} | {default(name)} | {option.help} |")
        parts.append("")
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
