"""The ``bcvi`` command, and its exit status."""

import glob
import io
import os
import sys
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import click

from bcvi_imaging._support import compile_notice
from bcvi_imaging._support.startup import limit_blas_threads
from bcvi_imaging._support.text import printable
from bcvi_imaging._version import NAME, NOTICE, __version__
from bcvi_imaging.errors import BcviError, MissingExtraError, SettingsError

from .align import align
from .change import change
from .compare import compare
from .flags import PATH
from .listings import indices, info, samples
from .outline import outline
from .segment import segment
from .select import select

FAILED, BAD_USAGE, INTERRUPTED = 1, 2, 130


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except KeyboardInterrupt:
            resumes = ctx.invoked_subcommand in ("segment", "change")
            advice = " The same command finishes what is missing." if resumes else ""
            click.echo(f"\nInterrupted.{advice}", err=True)
            ctx.exit(INTERRUPTED)
        except BcviError as error:
            click.echo(f"Error: {printable(str(error))}", err=True)
            ctx.exit(BAD_USAGE if isinstance(error, SettingsError | MissingExtraError) else FAILED)


@click.group(
    cls=_Commands,
    epilog=NOTICE,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, message=f"{NAME} %(version)s")
def bcvi() -> None:
    """Segment scans and pictures, and choose the number of clusters by BCVI."""


@click.command()
@click.argument("path", required=False, type=PATH)
@click.option("--preset", type=click.Choice(["tissue", "brain"]), help="Open the scan with this.")
def gui(path: Path | None, preset: str | None) -> None:
    """Open the desktop app, on a scan, a folder or a result file."""
    sys.exit(import_module("bcvi_imaging.gui.launch").launch(path, preset))


for command in (segment, select, outline, align, change, compare, gui, info, indices, samples):
    bcvi.add_command(command)


def _with_patterns_attached(words: list[str]) -> list[str]:
    """On Windows, click expands any word that matches files, even a quoted one."""
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in ("--include", "--exclude"):
            joined[-1] += f"={word}"
        elif os.name == "nt" and "[" in word and os.path.exists(word):
            joined.append(glob.escape(word))  # or scan[1].png would stand for scan1.png
        else:
            joined.append(word)
    return joined


def main() -> None:
    limit_blas_threads()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack some letters
    compile_notice.set_compile_listener(
        cache(lambda: print(compile_notice.NOTICE, file=sys.stderr))
    )
    sys.argv[1:] = _with_patterns_attached(sys.argv[1:])
    bcvi(prog_name="bcvi")
