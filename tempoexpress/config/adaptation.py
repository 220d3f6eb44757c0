"""Settings for adaptation. `configs/default-3-reasoning.toml` explains each."""

from collections.abc import Mapping
from typing import ClassVar, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt

from tempoexpress.config.section import Section

Method = Literal["cbr", "thesis", "uniform"]


class UnitsConfig(Section):
    """The usual spread of each expressive parameter, by which changes to different ones are compared."""

    timing: PositiveFloat
    articulation: PositiveFloat
    loudness_db: PositiveFloat
    ornament_length: PositiveFloat
    event: PositiveFloat


class EventsConfig(Section):
    """When notes are added, dropped, joined or split."""

    retired: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("habit_prior", "most_habit", "model_floor"), "events now follow the cases, whatever the take has"
    )

    least_chance: float = Field(ge=0, le=1)
    rare: PositiveFloat


class AdaptationConfig(Section):
    """How hypotheses are proposed, chosen and turned into notes."""

    retired: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("sharpness", "closeness_weight", "trend"), "how far the cases count is now learnt from them"
    )

    method: Method
    keep: float = Field(ge=0, le=1)
    full_ratio: float = Field(gt=1)
    precedents: PositiveInt
    greedy: bool
    unplayable_weight: NonNegativeFloat
    playable_seconds: PositiveFloat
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
    units: UnitsConfig
