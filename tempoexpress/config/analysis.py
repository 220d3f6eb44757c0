"""Settings for score alignment, annotation, beat tracking and the measurement of expression."""

from collections.abc import Mapping
from typing import Annotated, ClassVar

from msgspec import Meta

from tempoexpress.config.section import NonNegativeFloat, PositiveFloat, Section, Share


class AnnotationWeights(Section, frozen=True):
    """The weights of the cost model for performance events."""

    pitch: NonNegativeFloat
    duration: NonNegativeFloat
    onset: NonNegativeFloat
    insertion: NonNegativeFloat
    insertion_base: NonNegativeFloat
    deletion: NonNegativeFloat
    deletion_base: NonNegativeFloat
    ornamentation: NonNegativeFloat
    ornamentation_share: NonNegativeFloat
    ornamentation_pitch: NonNegativeFloat
    ornamentation_base: NonNegativeFloat
    fragmentation: NonNegativeFloat
    fragmentation_scrap: NonNegativeFloat
    fragmentation_base: NonNegativeFloat
    consolidation: NonNegativeFloat
    consolidation_silence: NonNegativeFloat
    consolidation_base: NonNegativeFloat


class AlignmentConfig(Section, frozen=True):
    """The costs of the first, tempo-free alignment."""

    in_tune_semitones: Annotated[float, Meta(ge=0, lt=1)]
    octave_slip: Share
    wrong_pitch: PositiveFloat
    rhythm: NonNegativeFloat
    repeated_note: Annotated[float, Meta(gt=0, le=1)]
    short_note_seconds: PositiveFloat
    jump: PositiveFloat
    drift_notes: Annotated[int, Meta(ge=2, le=100)]
    ornament_seconds: PositiveFloat
    longest_group: Annotated[int, Meta(ge=2, le=16)]


class FitConfig(Section, frozen=True):
    """When a take counts as a performance of a score."""

    least_agreement: Share
    chance_agreement: NonNegativeFloat
    candidates: Annotated[int, Meta(ge=1, le=100)]
    most_left_out: Annotated[int, Meta(ge=0)]


class InferenceConfig(Section, frozen=True):
    """Beat tracking and quantisation, for a take with no score."""

    retired: ClassVar[Mapping[str, str]] = dict.fromkeys(
        (
            "beam",
            "style_shares",
            "cue_weight",
            "tempo_pull",
            "pause_share",
            "least_gain",
            "lead_weight",
            "most_lead",
            "slowest_eighths_bpm",
        ),
        "the beat is now found by a fitted model",
    )

    new_tempo_seconds: NonNegativeFloat
    new_tempo_cost: NonNegativeFloat
    grace_share: Annotated[float, Meta(gt=0, lt=1)]
    grace_seconds: PositiveFloat
    least_swing_odds: float
    slowest_swing_bpm: NonNegativeFloat
    repetition_weight: NonNegativeFloat
    long_note_weight: NonNegativeFloat
    odd_bar_cost: PositiveFloat
    fermata_cost: PositiveFloat
    duple_bias: float
    least_rest_beats: NonNegativeFloat
    least_rest_seconds: NonNegativeFloat


class FeelConfig(Section, frozen=True):
    """Telling swung from straight playing."""

    swing_ratio: Annotated[float, Meta(gt=1, le=4)]
    even_spread: PositiveFloat
    most_hint: NonNegativeFloat
    telling_pairs: PositiveFloat


class TuningConfig(Section, frozen=True):
    """The genetic algorithm that fits weights to examples."""

    generations: Annotated[int, Meta(ge=1, le=100_000)]
    population: Annotated[int, Meta(ge=8, le=1000)]
    mutation: Annotated[float, Meta(gt=0, le=3)]
    change_cost: NonNegativeFloat
    held_out: Annotated[float, Meta(gt=0, lt=1)]


class FollowingConfig(Section, frozen=True):
    """The `[following]` table: all that relates played notes to a score."""

    annotation: AnnotationWeights
    alignment: AlignmentConfig
    fit: FitConfig
    inference: InferenceConfig
    feel: FeelConfig
    tuning: TuningConfig


class ExpressionConfig(Section, frozen=True):
    """The windows over which tempo and loudness count as local."""

    pulse_beats: Annotated[int, Meta(ge=1, le=32)]
    level_notes: Annotated[int, Meta(ge=1, le=1000)]
