"""The library's warnings, as lines on standard error."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import click

from bcvi_imaging._support.text import printable
from bcvi_imaging.errors import BcviWarning


@contextmanager
def printing_warnings() -> Iterator[None]:
    """They are printed when the block ends."""
    with warnings.catch_warnings(record=True, action="always", category=BcviWarning) as caught:
        yield
    print_warnings(str(each.message) for each in caught or () if each.category is BcviWarning)


def print_warnings(notes: Iterable[str]) -> None:
    for note in notes:
        click.echo(printable(f"Warning: {note}"), err=True)
