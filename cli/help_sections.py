"""Help in sections, one for each job, which ends with examples."""

from collections.abc import Iterator, Mapping
from typing import Any

import click

# Each heading's flags. A word with a capital stands for the rest of that group of options.
_METHOD = {
    "A prior of your own": "PriorOptions",
    "Fitting": "FitOptions",
    "Details of the indices": "IndexOptions",
}
_SECTIONS = {
    "segment": {
        "Common": "output prior k kmax preset atlas mask index help",
        "Which inputs": "include exclude series slice ReadOptions",
        "Noise, bias and contrasts": "denoise bias LabelOptions channel align features downsample",
        "Lesions": "lesions lesion_sensitivity",
        "What is written": "names OutputOptions save_bias",
        "Studies": "shared_k StudyOptions settings overwrite jobs scheduler quiet",
        **_METHOD,
    },
    "select": {
        "Common": "columns standardize index prior RangeOptions method output json help",
        "Reading the table": "sheet header delimiter decimal encoding missing",
        **_METHOD,
    },
}


class CommandWithExamples(click.Command):
    """``examples`` are commands by what they do. Unlike an epilog, they are never wrapped."""

    def __init__(self, *arguments: Any, examples: Mapping[str, str], **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.examples = examples

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for heading, flags in sections(ctx):
            with formatter.section(heading):
                formatter.write_dl(list(filter(None, (f.get_help_record(ctx) for f in flags))), 24)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Examples"):
            for purpose, command in self.examples.items():
                formatter.write(f"  # {purpose}\n  {command}\n")


def sections(ctx: click.Context) -> Iterator[tuple[str, list[click.Option]]]:
    """Every flag once, under the first heading that names it."""
    left = {
        max(each.opts, key=len).lstrip("-").replace("-", "_"): each
        for each in ctx.command.get_params(ctx)
        if isinstance(each, click.Option)
    }
    for heading, words in _SECTIONS.get(ctx.command.name or "", {}).items():
        names = [name for word in words.split() for name in _expand_group(word)]
        yield heading, [left.pop(name) for name in names if name in left]
    if left:
        yield "Options", list(left.values())


def _expand_group(word: str) -> list[str]:
    from bcvi_imaging.settings.declarations import options_of
    from bcvi_imaging.settings.settings import Settings

    groups = {group.__name__: group for group in Settings.__bases__}
    return list(options_of(groups[word])) if word in groups else [word]
