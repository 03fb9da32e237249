"""The flags that fill a `Settings`. An absent flag stays None, so that it overrides nothing."""

from collections.abc import Callable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import click

from bcvi_imaging.settings.declarations import flag_of

from .help_sections import CommandWithExamples

Command = TypeVar("Command", bound=Callable[..., Any])

PATH = click.Path(path_type=Path)
name_flag = click.option("--name", metavar="NAME", help="What the files' names start with.")


def parse_numbers(text: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.replace(",", " ").split())
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a list of numbers such as 25,25,2.") from None


def parse_indices(text: str) -> tuple[int, ...]:
    parts = text.strip("() ").replace(",", " ").split()
    if not all(part.isdecimal() for part in parts):
        raise click.BadParameter(f"{text!r} is not a pixel's indices, such as 120,85.")
    return tuple(map(int, parts))


class SettingsCommand(CommandWithExamples):
    """A command that makes the settings' flags on first use, which keeps --help instant."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._own = vars(self).pop("params")

    @cached_property
    def params(self) -> list[click.Parameter]:  # type: ignore[override]
        return [*self._own[:2], *_flags(for_tables=self.name == "select"), *self._own[2:]]


def _flags(*, for_tables: bool) -> list[click.Option]:
    from bcvi_imaging._support import checks
    from bcvi_imaging.settings import settings

    parsers = {
        "N": int,
        "X": float,
        "[STRENGTH]": float,
        "A,B,...": parse_numbers,
        "MM[,MM]": parse_numbers,
        "I,J[,K]": parse_indices,
    }
    flags, defaults = [], settings.TABLE_DEFAULTS if for_tables else settings.DEFAULTS
    for name, option in (settings.TABLE_OPTIONS if for_tables else settings.OPTIONS).items():
        text, shape, default = option.help, option.placeholder, getattr(defaults, name)
        if default and default is not True:
            text += f"  [default: {','.join(default) if isinstance(default, tuple) else default}]"
        form: dict[str, Any] = {"is_flag": True, "default": None}
        if option.kind is not checks.flag:
            form = {"type": parsers.get(shape, str), "metavar": shape, "multiple": default == ()}
        spelt = flag_of(name)
        if option.kind is checks.flag and default is not False:
            spelt += f"/{flag_of(name, is_on=False)}"
        if for_tables or name not in ("linkage", "resample"):
            flags.append(click.Option([spelt], help=text, **form))
    return flags


def given_options(flags: Mapping[str, Any]) -> dict[str, Any]:
    options = {name: value for name, value in flags.items() if value is not None and value != ()}
    if "prior" in options and "alpha" in options:
        raise click.UsageError("Give either --prior or --alpha, not both.")
    if "linkage" in options and options.get("method", "").lower() != "hierarchical":
        raise click.UsageError("--linkage needs --method hierarchical.")
    if options.get("preset") and (options.get("smooth") == 0 or options.get("mask") == "none"):
        raise click.UsageError(
            f"--preset {options['preset']} always masks and smooths. To leave one out, choose "
            "among --bias, --smooth and --mask instead."
        )
    return options


def output_flag(
    *, required: bool, help: str = "The folder to write to."
) -> Callable[[Command], Command]:
    folder = click.Path(file_okay=False, path_type=Path)
    return click.option("-o", "--output", required=required, metavar="DIR", type=folder, help=help)


_STUDY_FLAGS = (
    click.option(
        "--series",
        metavar="NAME",
        help="Only this scan of a folder: its name in 'bcvi info', or a series number.",
    ),
    click.option(
        "--include",
        metavar="GLOB",
        multiple=True,
        help='Only inputs that match, such as "*_T1w.nii.gz".',
    ),
    click.option(
        "--exclude",
        metavar="GLOB",
        multiple=True,
        help="Not these files or folders. Both may be repeated.",
    ),
    click.option(
        "-j",
        "--jobs",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="Worker processes.  [default: one for each core]",
    ),
    click.option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run on this Dask cluster, whose workers see the same files.",
    ),
    click.option("--overwrite", is_flag=True, help="Redo inputs that are already finished."),
    click.option("-q", "--quiet", is_flag=True, help="Print only errors."),
)


def take_run_flags(flags: dict[str, Any]) -> dict[str, Any]:
    """Remove the `study_flags` that steer a run, which leaves the settings."""
    names = "series", "include", "exclude", "jobs", "scheduler", "quiet"
    return {name: flags.pop(name) for name in names}


def study_flags(command: Command) -> Command:
    for flag in reversed(_STUDY_FLAGS):
        command = flag(command)
    return command
