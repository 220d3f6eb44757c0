"""Settings for finding melodies among tunes and recordings."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from tempoexpress.config.melody import NoteDistanceConfig
from tempoexpress.config.section import Section

Distance = Literal["note", "interval", "direction", "ir", "index"]
SearchMethod = Literal["pitch-class", "relative"]


class IndexConfig(Section):
    longest_pattern_notes: int = Field(ge=3, le=12)
    pitch_weight: NonNegativeFloat
    rhythm_weight: NonNegativeFloat
    both_weight: NonNegativeFloat


class LocalConfig(Section):
    reward: PositiveFloat
    worst: NonNegativeFloat
    gap: NonNegativeFloat


class ContourConfig(LocalConfig):
    rhythm: NonNegativeFloat


class LocalNoteConfig(LocalConfig, NoteDistanceConfig):
    keys: int = Field(ge=1, le=12)


class FindConfig(Section):
    distance: Distance
    take_distance: Distance
    candidates: int = Field(ge=1)
    longest_query_notes: int = Field(ge=3, le=1000)
    note: LocalNoteConfig
    interval: ContourConfig
    direction: ContourConfig
    ir: LocalConfig


class SearchConfig(Section):
    method: SearchMethod
    longest_query_notes: int = Field(ge=3, le=2000)
    window: float = Field(ge=0.5, le=4)
    extra_note: PositiveFloat
    repeat_credit: float = Field(ge=0, lt=1)
    mismatch: NonNegativeFloat
    gap: PositiveFloat


class PairingConfig(Section):
    candidates: int = Field(ge=1)
    passage_notes: int = Field(ge=3, le=1000)
    least_share: float = Field(ge=0, le=1)
    chance_notes: NonNegativeFloat


class MatchingConfig(Section):
    index: IndexConfig
    find: FindConfig
    search: SearchConfig
    pairing: PairingConfig
