"""What every reader does to turn bad input into a clear error."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._support.quiet import quietly
from .._support.text import format_shape
from ..errors import BcviError, DataError, LimitError, ReadError, SettingsError, one_line

NO_ORIENTATION = "The header gives no orientation, so left and right are unknown."
DEFLATE_RATIO = 1040  # deflate cannot shrink data further than about 1032 to 1


@contextmanager
def guard_read(path: Path, kind: str) -> Iterator[None]:
    """Decoders raise all sorts of exceptions on damaged files. Name the file and the cause."""
    try:
        with quietly():
            yield
    except DataError as error:
        raise ReadError(f"{path.name}: {error}") from error
    except BcviError:
        raise
    except MemoryError as error:
        raise LimitError(f"{path.name}: there is not enough memory to read it.") from error
    except (FileNotFoundError, PermissionError) as error:
        raise ReadError(f"{path.name} cannot be opened: {one_line(error)}.") from error
    except Exception as error:
        raise ReadError(
            f"{path.name} is a damaged or cut-off {kind} file: {one_line(error)}"
        ) from error


def check_size(
    path: Path, shape: tuple[int, ...], max_pixels: int, *, least_bytes: float = 0
) -> None:
    """Refuse from the header. ``least_bytes`` is the smallest file that could hold the pixels."""
    if min(shape) < 1:
        raise ReadError(f"{path.name} is damaged: its header gives the size {format_shape(shape)}.")
    if math.prod(shape) > max_pixels:
        raise LimitError(
            f"{path.name} is {format_shape(shape)}, more than the limit of {max_pixels:,} pixels. "
            "--max-pixels moves the limit."
        )
    if least_bytes > (size := path.stat().st_size):
        raise ReadError(
            f"{path.name} is cut off or damaged: its header claims {format_shape(shape)} pixels, "
            f"which {size:,} bytes cannot hold."
        )


def pick_volume(name: str, count: int, volume: int | None) -> tuple[int, list[str]]:
    if volume is not None and volume >= count:
        raise SettingsError(
            f"There is no volume {volume}: {name} has {count}, numbered from 0 to {count - 1}."
        )
    if volume is None and count > 1:
        return 0, [f"The scan has {count} volumes, and the first was used. --volume picks another."]
    return volume or 0, []
