"""Settings for adaptation. `configs/default-3-reasoning.toml` explains each."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from msgspec import Meta

from tempoexpress.config.section import NonNegativeFloat, PositiveFloat, PositiveInt, Section, Share

Method = Literal["cbr", "thesis", "uniform"]


class UnitsConfig(Section, frozen=True):
    """The usual spread of each expressive parameter, by which changes to different ones are compared."""

    timing: PositiveFloat
    articulation: PositiveFloat
    loudness_db: PositiveFloat
    ornament_length: PositiveFloat
    event: PositiveFloat


class EventsConfig(Section, frozen=True):
    """When notes are added, dropped, joined or split."""

    retired: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("habit_prior", "most_habit", "model_floor"), "events now follow the cases, whatever the take has"
    )

    least_chance: Share
    rare: PositiveFloat


class AdaptationConfig(Section, frozen=True):
    """How hypotheses are proposed, chosen and turned into notes."""

    retired: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("sharpness", "closeness_weight", "trend"), "how far the cases count is now learnt from them"
    )

    method: Method
    keep: Share
    full_ratio: Annotated[float, Meta(gt=1)]
    precedents: PositiveInt
    greedy: bool
    unplayable_weight: NonNegativeFloat
    playable_seconds: PositiveFloat
    join_weight: NonNegativeFloat
    named_precedents: PositiveInt
    long_beats: PositiveFloat
    tempo_step: PositiveFloat
    most_late_beats: NonNegativeFloat
    fermata_ratio: Annotated[float, Meta(ge=1)]
    fermata_beats: NonNegativeFloat
    ornament_room: Annotated[float, Meta(gt=0, lt=1)]
    least_shortening: Annotated[float, Meta(gt=0, le=1)]
    legato_seconds: NonNegativeFloat
    legato_margin: NonNegativeFloat
    most_gain_db: NonNegativeFloat
    least_confidence: Share
    shortest_seconds: PositiveFloat
    events: EventsConfig
    units: UnitsConfig
