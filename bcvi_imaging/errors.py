"""Everything the package raises or warns with."""

import importlib
import warnings
from collections.abc import Iterable
from types import ModuleType


class BcviError(Exception):
    """Base class. The message says what is wrong and what to do."""


class SettingsError(BcviError, ValueError):
    """An option has a value that cannot be used."""


class DataError(BcviError, ValueError):
    """The data cannot be clustered or scored as it is."""


class ReadError(BcviError):
    """A file is missing, damaged or of an unknown kind."""


class WriteError(BcviError):
    """An output could not be written."""


class LimitError(BcviError):
    """The work would need too much memory or time."""


class MissingExtraError(BcviError, ImportError):
    """An optional dependency is not installed."""


class Cancelled(BcviError):
    """Raise this from a ``progress`` callback to stop the call."""


class BcviWarning(UserWarning):
    """A result was made, but something about it deserves a look."""


def warn_caller(messages: Iterable[str]) -> None:
    """Warn at the line that called the public function."""
    for message in messages:
        warnings.warn(message, BcviWarning, stacklevel=3)


def import_extra(module: str, *, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f'This needs the package {module}. Install it with: pip install "bcvi-imaging[{extra}]"'
        ) from error


def one_line(error: BaseException) -> str:
    """Another library's exception as a short phrase for a message of ours."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(text.split())[:240] or type(error).__name__


def explained(error: Exception) -> str:
    """What to tell a user, where any failure has to be survived."""
    if isinstance(error, BcviError):
        return str(error)
    return f"Unexpected {type(error).__name__}: {one_line(error)}"
