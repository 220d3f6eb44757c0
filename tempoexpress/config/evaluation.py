"""Settings for evaluation."""

from typing import Annotated

from msgspec import Meta

from tempoexpress.config.section import NonNegativeFloat, PositiveInt, Section


class DistanceWeights(Section, frozen=True):
    """The weights of the distance between two performances (thesis table 6.8)."""

    unmatched_scale: NonNegativeFloat
    matched_scale: NonNegativeFloat
    joined_scale: NonNegativeFloat
    unmatched_cost: NonNegativeFloat
    matched_cost: NonNegativeFloat
    joined_cost: NonNegativeFloat
    pitch: NonNegativeFloat
    duration: NonNegativeFloat
    onset: NonNegativeFloat
    energy: NonNegativeFloat


class EvaluationConfig(Section, frozen=True):
    """The `[evaluation]` table."""

    resamples: PositiveInt
    folds: Annotated[int, Meta(ge=2)]
    distance: DistanceWeights
