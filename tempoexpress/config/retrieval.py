"""Settings for retrieval. `configs/default-3-reasoning.toml` explains each."""

from collections.abc import Mapping
from typing import ClassVar

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from tempoexpress.config.features import Feature
from tempoexpress.config.section import Section


class LearningConfig(Section):
    """How the similarity is learnt from the cases."""

    weights: tuple[PositiveFloat, ...] = Field(min_length=1, max_length=16)
    least_gain: NonNegativeFloat
    least_agreement: NonNegativeFloat
    least_notes: PositiveInt
    least_events: PositiveInt
    fixed_weights: bool


class RetrievalConfig(Section):
    """Which cases are read, and how they are compared with a take."""

    retired: ClassVar[Mapping[str, str]] = {"habit_notes": "how far the cases count is now learnt from them"}

    use_cases: bool
    tempo_filter: bool
    ir_distance: bool
    most_phrases: PositiveInt
    least_style: float = Field(ge=0, le=1)
    starter_weight: float = Field(ge=0, le=1)
    tolerance_bpm: NonNegativeFloat
    nearest_share: float = Field(gt=0, le=1)
    segment_cases: PositiveInt
    tempo_width: PositiveFloat
    same_note: float = Field(ge=0, le=1)
    outlier: PositiveFloat
    structure_weight: NonNegativeFloat
    articulation_weight: NonNegativeFloat
    looseness_weight: NonNegativeFloat
    context: dict[Feature, NonNegativeFloat]
    learning: LearningConfig
