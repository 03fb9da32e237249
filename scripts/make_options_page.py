"""Remake docs/options.md from the commands' own help."""

import inspect
import math
import re
from pathlib import Path

import click

from bcvi_imaging.cli.help_sections import sections
from bcvi_imaging.cli.main import bcvi
from bcvi_imaging.settings.settings import OPTIONS

PAGE = Path(__file__).parents[1] / "docs" / "options.md"
HEAD = """# Commands and options

<!-- Made by scripts/make_options_page.py. Change the flags' declarations instead. -->

The exit status is 0 on success, 1 if an input failed, 2 for bad usage and 130 after Ctrl-C.
The flags that shape a result are also keywords of the [library](library.md), with `_` for `-`.
"""


def limits(name):
    kind = OPTIONS[name].kind if name in OPTIONS else None
    ends = {"From": "least", "Above": "above", "to": "most"}
    ends = {word: getattr(kind, end, math.inf) for word, end in ends.items()}
    text = " ".join(f"{word} {end:g}" for word, end in ends.items() if math.isfinite(end))
    text = text.replace(" to ", ", and at most ") if text.startswith("Above") else text
    is_said = name in OPTIONS and text in OPTIONS[name].help
    return "" if is_said or text in ("From 0", "From 1") or not text else f" {text}."


def row(flag, context):
    spelt, text = flag.get_help_record(context)
    text = re.sub(r"  \[default: (.*?)\]", r" Default: \1.", text)
    text = re.sub(r"  \[.*", "", text).replace("*", r"\*") + limits(flag.name)
    return "| `{}` | {} |".format(spelt.replace("|", r"\|"), text)


def page():
    lines, listed = [HEAD], set()
    for name, command in bcvi.commands.items():
        context = click.Context(command, info_name=name, help_option_names=[])
        usage = " ".join(["bcvi", name, *command.collect_usage_pieces(context)])
        lines += [f"## bcvi {name}\n\n`{usage}`\n\n{inspect.cleandoc(command.help)}\n"]
        for heading, flags in sections(context):
            rows = tuple(row(flag, context) for flag in flags)
            if rows in listed:
                lines += [f"**{heading}:** as for `segment`.\n"]
            else:
                lines += [f"| {heading} | |\n|---|---|", *rows, ""]
            listed.add(rows)
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
