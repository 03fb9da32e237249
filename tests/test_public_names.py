"""What users' programs may rely on. A line of public_names.txt is never changed or removed."""

import dataclasses
import inspect

import click

import bcvi_imaging as bi
from bcvi_imaging.cli.main import bcvi as commands

from .helpers.files import ROOT

PINNED = set((ROOT / "tests" / "public_names.txt").read_text(encoding="utf-8").splitlines())
# Users make these themselves. Other classes are only returned to them.
CONSTRUCTED = ("Dirichlet", "GeneralizedDirichlet", "Scan", "Settings")


def parameters(name, function):
    """A line for each, so that adding one changes no other."""
    listed = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, each in enumerate(listed, 1):
        if not each.name.startswith("_"):
            where = f"{place}: " if each.kind is each.POSITIONAL_OR_KEYWORD else ""
            plain = isinstance(each.default, str | float | int | tuple | None)
            stars = "**" if each.kind is each.VAR_KEYWORD else ""
            yield f"{name}({where}{stars}{each.name}{f'={each.default!r}' if plain else ''})"


def members(name, kind):
    ours = [base for base in kind.__mro__ if base.__module__.startswith("bcvi_imaging")]
    names = {member for base in ours for member in vars(base) if not member.startswith("set_")}
    if dataclasses.is_dataclass(kind):
        names |= {field.name for field in dataclasses.fields(kind)}
    for member in names:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(value := getattr(kind, member, None)) or inspect.ismethod(value):
                yield from parameters(f"{name}.{member}", value)


def library(module, prefix=""):
    for short in module.__all__:
        name, value = prefix + short, getattr(module, short)
        yield name
        if prefix and getattr(bi, short, None) is value:
            continue
        if inspect.ismodule(value):
            yield from library(value, f"{name}.")
        elif inspect.isclass(value):
            yield from members(name, value)
        if inspect.isfunction(value) or name in CONSTRUCTED or module is bi.estimators:
            yield from parameters(name, value)


def command_line():
    for name, command in commands.commands.items():
        yield f"bcvi {name}"
        for each in command.params:
            if isinstance(each, click.Option):
                yield from (f"bcvi {name} {flag}" for flag in each.opts + each.secondary_opts)


def public_names():
    indices = [f"index {index.name} {index.best}" for index in bi.indices.available()]
    return {*library(bi), *library(bi.estimators, "estimators."), *command_line(), *indices}


def test_nothing_public_is_lost():
    assert sorted(PINNED - public_names()) == []


def test_nothing_becomes_public_by_accident():
    assert sorted(public_names() - PINNED) == []
