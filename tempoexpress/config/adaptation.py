"""Settings for adaptation."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from tempoexpress.config.section import Section

Method = Literal["cbr", "thesis", "uniform"]


class SpreadConfig(Section):
    timing: PositiveFloat
    articulation: PositiveFloat
    loudness_db: PositiveFloat
    ornament_length: PositiveFloat
    event: PositiveFloat


class TrendConfig(Section):
    level_share: PositiveFloat
    slope_share: PositiveFloat
    height_sharpness: float = Field(ge=1, le=8)
    prior_notes: PositiveFloat
    same_note: float = Field(ge=0, le=1)
    least_support: float = Field(ge=0, le=1)
    spread: SpreadConfig


class EventsConfig(Section):
    habit_prior: PositiveFloat
    most_habit: PositiveFloat
    rare: PositiveFloat
    model_floor: float = Field(ge=0, le=1)


class AdaptationConfig(Section):
    method: Method
    keep: float = Field(ge=0, le=1)
    full_ratio: float = Field(gt=1)
    sharpness: tuple[PositiveFloat, ...] = Field(min_length=1, max_length=8)
    closeness_weight: NonNegativeFloat
    join_weight: NonNegativeFloat
    named_precedents: PositiveInt
    long_beats: PositiveFloat
    tempo_step: PositiveFloat
    most_late_beats: NonNegativeFloat
    fermata_ratio: float = Field(ge=1)
    fermata_beats: NonNegativeFloat
    ornament_room: float = Field(gt=0, lt=1)
    least_shortening: float = Field(gt=0, le=1)
    legato_seconds: NonNegativeFloat
    legato_margin: NonNegativeFloat
    most_gain_db: NonNegativeFloat
    least_confidence: float = Field(ge=0, le=1)
    shortest_seconds: PositiveFloat
    events: EventsConfig
    trend: TrendConfig
