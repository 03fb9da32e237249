"""What is recorded of a channel's alignment."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ChannelAlignment:
    """How a channel was aligned to the scan.

    Attributes
    ----------
    name
        The channel's name.
    shift_mm, rotation_degrees
        How far it lay from its place, on average over the object, and by what angle.
    agreement
        As in `Alignment`.
    resampled
        False if it was in place already, and so kept its values.
    matrix
        Four rows, from the channel's RAS millimetres to the scan's.
    """

    name: str
    shift_mm: float
    rotation_degrees: float
    agreement: float
    resampled: bool
    matrix: list[list[float]]

    def __str__(self) -> str:
        name = self.name or "The channel"
        if not self.resampled:
            return f"{name} was in place already."
        return f"{name} was aligned, by {self.shift_mm:.1f} mm and {self.rotation_degrees:.1f}°."
