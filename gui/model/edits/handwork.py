"""Everything that the user made by hand for one scan, as a value to compare and to store."""

from collections.abc import Container, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from bcvi_imaging.segmentation.edits import Edits

Colour = tuple[int, int, int]
ClusterKey = tuple[int, int]  # k and a label


@dataclass(frozen=True, eq=False)
class Handwork:
    edits: Edits = field(default_factory=Edits)
    names: Mapping[ClusterKey, str] = field(default_factory=dict)
    colours: Mapping[ClusterKey, Colour] = field(default_factory=dict)

    def parts(self) -> dict[str, object]:
        """Marks compare by identity, which is quick, and undoing brings the same ones back."""
        edits = self.edits
        painted = {k: marks for k, marks in edits.painted.items() if marks}
        return {
            "edits": (edits.mask or None, edits.lesions or None, painted, edits.merges),
            "outlines": edits.outlines,
            "rulers": edits.rulers,
            "names": self.names,
            "colours": self.colours,
        }

    def differences(self, other: "Handwork") -> list[str]:
        theirs = other.parts()
        return [kind for kind, part in self.parts().items() if part != theirs[kind]]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Handwork) and not self.differences(other)

    def __bool__(self) -> bool:
        return bool(self.edits or self.names or self.colours)

    def k_values_by_kind(self) -> dict[str, set[int]]:
        """For the kinds of work that belong to the clusters of one k."""
        return {
            "painting": {k for k, marks in self.edits.painted.items() if marks},
            "merges": set(self.edits.merges),
            "names": {k for k, _ in self.names},
            "colours": {k for k, _ in self.colours},
        }

    @property
    def k_values(self) -> set[int]:
        return set().union(*self.k_values_by_kind().values())

    def only_for(self, k_values: Container[int], rest: Edits) -> "Handwork":
        """The work on those clusters. ``rest`` gives the edits that belong to no k."""
        painted = {k: marks for k, marks in self.edits.painted.items() if k in k_values}
        merges = {k: labels for k, labels in self.edits.merges.items() if k in k_values}
        return Handwork(
            replace(rest, painted=painted, merges=merges),
            {place: name for place, name in self.names.items() if place[0] in k_values},
            {place: each for place, each in self.colours.items() if place[0] in k_values},
        )

    def styles_beyond(self, k: int) -> "Handwork":
        """The names and colours of every other k, which a result file has no room for."""
        return replace(self.only_for(self.k_values - {k}, Edits()), edits=Edits())

    def over(self, below: "Handwork") -> "Handwork":
        """With the work on clusters of ``below``, wherever this has none of its own."""
        painted = dict(below.edits.painted)
        for k, marks in self.edits.painted.items():
            painted[k] = painted[k].updated(marks.places, marks.values) if k in painted else marks
        merges = {**below.edits.merges, **self.edits.merges}
        names, colours = {**below.names, **self.names}, {**below.colours, **self.colours}
        return Handwork(replace(self.edits, painted=painted, merges=merges), names, colours)

    def to_record(self) -> dict[str, Any]:
        return {
            "edits": self.edits.to_record(),
            "names": list(self.names.items()),
            "colours": list(self.colours.items()),
        }

    @classmethod
    def from_record(cls, record: Mapping[str, Any], shape: tuple[int, ...]) -> Self:
        return cls(
            Edits.from_record(record["edits"], shape),
            {(k, label): str(name) for (k, label), name in record["names"]},
            {(k, label): (r, g, b) for (k, label), (r, g, b) in record["colours"]},
        )


@dataclass(frozen=True)
class EditState:
    """All that undoing brings back, and that a recovery copy holds."""

    current: Handwork = field(default_factory=Handwork)
    aside: Handwork = field(default_factory=Handwork)  # made for clusters that are gone
