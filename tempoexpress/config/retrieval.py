"""Settings for retrieval. `configs/default-3-reasoning.toml` explains each."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

from msgspec import Meta

from tempoexpress.config.features import Feature
from tempoexpress.config.section import NonNegativeFloat, PositiveFloat, PositiveInt, Section, Share


class LearningConfig(Section, frozen=True):
    """How the similarity is learnt from the cases."""

    weights: Annotated[tuple[PositiveFloat, ...], Meta(min_length=1, max_length=16)]
    least_gain: NonNegativeFloat
    least_agreement: NonNegativeFloat
    least_notes: PositiveInt
    least_events: PositiveInt
    fixed_weights: bool


class RetrievalConfig(Section, frozen=True):
    """Which cases are read, and how they are compared with a take."""

    retired: ClassVar[Mapping[str, str]] = {"habit_notes": "how far the cases count is now learnt from them"}

    use_cases: bool
    tempo_filter: bool
    ir_distance: bool
    most_phrases: PositiveInt
    least_style: Share
    starter_weight: Share
    tolerance_bpm: NonNegativeFloat
    nearest_share: Annotated[float, Meta(gt=0, le=1)]
    segment_cases: PositiveInt
    tempo_width: PositiveFloat
    same_note: Share
    outlier: PositiveFloat
    structure_weight: NonNegativeFloat
    articulation_weight: NonNegativeFloat
    looseness_weight: NonNegativeFloat
    context: dict[Feature, NonNegativeFloat]
    learning: LearningConfig
