"""Settings for retrieval."""

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from tempoexpress.config.features import Feature
from tempoexpress.config.section import Section


class RetrievalConfig(Section):
    most_phrases: PositiveInt
    least_style: float = Field(ge=0, le=1)
    starter_weight: float = Field(ge=0, le=1)
    tolerance_bpm: NonNegativeFloat
    nearest_share: float = Field(gt=0, le=1)
    segment_cases: PositiveInt
    tempo_width: PositiveFloat
    structure_weight: NonNegativeFloat
    articulation_weight: NonNegativeFloat
    looseness_weight: NonNegativeFloat
    habit_notes: PositiveFloat
    outlier: PositiveFloat
    context: dict[Feature, NonNegativeFloat]
