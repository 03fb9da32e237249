"""The small commands: ``info``, ``indices`` and ``samples``."""

import sys
from pathlib import Path

import click

from bcvi_imaging._support.text import format_count, format_shape, printable
from bcvi_imaging.errors import BcviError

from .flags import PATH


@click.command()
@click.argument("paths", metavar="PATH...", nargs=-1, required=True, type=PATH)
def info(paths: tuple[Path, ...]) -> None:
    """List the scans that a file or folder holds, and what was passed over."""
    from bcvi_imaging.io.discovery import discover
    from bcvi_imaging.io.formats import FORMATS
    from bcvi_imaging.io.sources import Skipped

    found, unreadable, skipped = 0, [], []
    for item in discover(paths):
        if isinstance(item, Skipped):
            skipped.append(f"{item.name}: {item.reason}")
            continue
        try:
            about = item.describe()
        except BcviError as error:
            unreadable.append(f"{item.name}: {error}")
            continue
        found += 1
        facts = [FORMATS[item.kind].title, format_shape(about.shape)]
        if item.series and len(item.series.paths) > 1:
            facts[0] += f" series of {len(item.series.paths)} files"
        if item.series and item.series.description:
            facts.append(f'described as "{item.series.description}"')
        facts += [f"spacing {format_shape(about.spacing)} mm"] if about.spacing else []
        facts += [f"orientation {about.orientation}"] if about.orientation else []
        facts += [f"{about.volumes} volumes"] if about.volumes > 1 else []
        click.echo(printable(f"{item.name}: {', '.join(facts)}"))
        for note in about.warnings:
            click.echo(printable(f"  Warning: {note}"))
    for heading, lines in (("Cannot be read", unreadable), ("Passed over", skipped)):
        if lines:
            click.echo(f"\n{heading}:\n" + "\n".join(f"  {printable(line)}" for line in lines))
    click.echo(f"\nFound {format_count(found, 'scan')}.")
    sys.exit(0 if found else 1)


@click.command()
def indices() -> None:
    """List the validity indices."""
    from bcvi_imaging.indices import available, get

    click.echo(f"{'Name':<10}{'Kind':<6}{'Best':<6}Index")
    for index in available():
        click.echo(f"{index.name:<10}{index.kind:<6}{index.best:<6}{index.title}")
    click.echo(f"\nvote: {get('vote').title}")


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def samples(folder: Path) -> None:
    """Copy the sample images to a folder."""
    from bcvi_imaging.api.samples import copy_samples

    click.echo(printable(f"Copied {format_count(copy_samples(folder), 'file')} to {folder}"))
