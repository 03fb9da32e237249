"""Labels by the fitted atlas, for k = 3. Any other k goes by brightness and neighbours."""

from dataclasses import dataclass, field
from functools import cached_property

from .._support.types import Array
from ..image.planes import Cut
from ..segmentation.bias_field import BiasField
from ..segmentation.labelling import Labelling, SmoothLabelling
from .preprocessing import RegisteredBrain
from .segmentation import BrainSegmentation
from .tissue.labelling import TissueLabelling
from .tissue.names import TISSUES


@dataclass(frozen=True, eq=False)
class AtlasModel:
    registered: RegisteredBrain
    _segmentations: dict[float, BrainSegmentation] = field(default_factory=dict)

    def __call__(self, plain: Labelling, strength: float) -> SmoothLabelling:
        if plain.partition.k == len(TISSUES):
            return AtlasLabelling(plain, strength, self)
        return TissueLabelling(plain, strength)

    def maps(self, strength: float) -> BrainSegmentation:
        """Only the latest is kept."""
        found = self._segmentations.get(strength) or BrainSegmentation.of(self.registered, strength)
        if strength not in self._segmentations:
            self._segmentations.clear()
        return self._segmentations.setdefault(strength, found)


@dataclass(eq=False)
class AtlasLabelling(SmoothLabelling):
    _model: AtlasModel

    @cached_property
    def _brain(self) -> BrainSegmentation:
        return self._model.maps(self.strength)

    @cached_property
    def _labels(self) -> Array:
        lesions = self._brain.lesions
        return self._brain.labels if lesions is None else self._brain.labels * (lesions == 0)

    @property
    def labels_under_lesions(self) -> Array | None:
        return None if self._brain.lesions is None else self._brain.labels

    @cached_property
    def _memberships(self) -> Array:
        return self.memberships()

    @property
    def centers(self) -> Array:
        scale = self.plain.pixels.features
        return (self._brain.centers - scale.offset) / scale.span  # type: ignore[no-any-return]

    @property
    def bias_field(self) -> BiasField:
        return self._brain.bias_field

    @property
    def names(self) -> tuple[str, ...]:
        return self._brain.names

    @property
    def warnings(self) -> list[str]:
        return self._brain.warnings

    def memberships(self) -> Array:
        shares = self._brain.memberships()
        if self._brain.lesions is not None:
            shares[self._brain.lesions > 0] = 0
        return shares

    def labels_in(self, cut: Cut) -> Array:
        return cut.of(self._labels)

    def memberships_in(self, cut: Cut) -> Array:
        return cut.of(self._memberships)
