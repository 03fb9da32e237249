"""Small helpers for text that people read."""

from collections.abc import Iterable, Sequence


def printable(text: str) -> str:
    """A file name with its control characters and undecodable bytes spelt out."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def format_shape(sizes: Iterable[float]) -> str:
    return " × ".join(str(size) if isinstance(size, int) else f"{size:.4g}" for size in sizes)


def format_list(parts: Sequence[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def format_first(items: Sequence[object], most: int) -> str:
    """Such as "a, b, …"."""
    return ", ".join(map(str, items[:most])) + (", …" if len(items) > most else "")


def format_count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
