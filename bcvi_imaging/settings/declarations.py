"""How an option is declared. Its check, flag, control and line in the manual all follow."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from functools import cache
from typing import Any

from .._support import checks as check
from ..errors import SettingsError


@dataclass(frozen=True)
class WholeNumber:
    least: int
    most: float = math.inf
    placeholder = "N"

    def __call__(self, name: str, value: Any) -> int:
        return check.whole(name, value, self.least, self.most)


@dataclass(frozen=True)
class Number:
    least: float = -math.inf
    most: float = math.inf
    above: float = -math.inf
    placeholder = "X"

    def __call__(self, name: str, value: Any) -> float:
        return check.number(name, value, above=self.above, least=self.least, most=self.most)


@dataclass(frozen=True)
class Choice:
    titles: Mapping[str, str]  # the app offers each value that has a title

    def __call__(self, name: str, value: Any) -> str:
        return check.one_of(name, "grey" if value == "gray" else value, self.titles)


def check_text(name: str, value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not value:
        raise SettingsError(f"{name} must be a name or a path, not {value!r}.")
    return str(os.fspath(value))


@dataclass(frozen=True)
class Custom:
    clean: Callable[[str, Any], Any]
    placeholder: str

    def __call__(self, name: str, value: Any) -> Any:
        return self.clean(name, value)


@dataclass(frozen=True)
class Option:
    kind: Callable[[str, Any], Any]  # checks a value, and returns it in its one spelling
    help: str
    caption: str = ""  # the app has a control for each option with one
    unset: str = ""  # what that control calls no value

    @property
    def placeholder(self) -> str:
        """What stands for the value, after the flag."""
        if isinstance(self.kind, Choice):
            return "|".join(self.kind.titles)
        return str(getattr(self.kind, "placeholder", "NAME"))


def option(default: Any, *declaration: Any, **more: Any) -> Any:
    """A dataclass field that carries an `Option`."""
    return field(default=default, metadata={"option": Option(*declaration, **more)})


def switch(help: str, caption: str = "") -> Any:
    return option(False, check.flag, help, caption)


@dataclass(frozen=True)
class OptionGroup:
    """The options of one stage, each checked as it is set."""

    def __post_init__(self) -> None:
        group: type = type(self)
        for name, kind, may_be_unset in _checks_of(group):
            value = getattr(self, name)
            if value is not None or not may_be_unset:
                object.__setattr__(self, name, kind(name, value))


@cache
def _checks_of(group: type) -> list[tuple[str, Callable[[str, Any], Any], bool]]:
    return [
        (each.name, each.metadata["option"].kind, each.default is None) for each in fields(group)
    ]


def options_of(*groups: type[OptionGroup]) -> dict[str, Option]:
    return {each.name: each.metadata["option"] for group in groups for each in fields(group)}


def options_agree(first: OptionGroup, second: OptionGroup, *groups: type[OptionGroup]) -> bool:
    """Whether the stages that depend on these groups alone can be kept."""
    return all(getattr(first, name) == getattr(second, name) for name in options_of(*groups))


def flag_of(name: str, *, is_on: bool = True) -> str:
    return ("--" if is_on else "--no-") + name.replace("_", "-")
