"""Settings for the analysis of a written melody."""

from typing import Literal

from pydantic import Field, NonNegativeFloat

from tempoexpress.config.section import Section

Segmenter = Literal["grouping", "lbdm", "closure", "weak-closure", "ngrams", "binary", "binary-tree"]


class StructuresConfig(Section):
    large_semitones: int = Field(ge=1, le=24)
    similar_semitones: int = Field(ge=0, le=12)
    cumulation_ratio: float = Field(ge=1)
    accent_strength: float = Field(gt=0, le=1)
    anticipation_beats: float = Field(ge=0, le=1)
    rest_beats: float = Field(gt=0)


class GroupingConfig(Section):
    length_weight: NonNegativeFloat
    beat_phase_weight: NonNegativeFloat
    bar_phase_weight: NonNegativeFloat


class LbdmConfig(Section):
    pitch_weight: NonNegativeFloat
    interval_weight: NonNegativeFloat
    rest_weight: NonNegativeFloat
    threshold: float = Field(ge=0, le=1)


class StructureDistanceConfig(Section):
    insertion: NonNegativeFloat
    deletion: NonNegativeFloat
    replacement: NonNegativeFloat
    label: NonNegativeFloat
    size: NonNegativeFloat
    direction: NonNegativeFloat
    overlap: NonNegativeFloat
    retrospective: float = Field(ge=0, le=1)


class NoteDistanceConfig(Section):
    pitch: NonNegativeFloat
    duration: NonNegativeFloat
    onset: NonNegativeFloat
    most_joined: int = Field(ge=1, le=8)


class MelodyConfig(Section):
    segmenter: Segmenter
    phrase_notes: int = Field(ge=2, le=64)
    motif_notes: int = Field(ge=2, le=64)
    key_change: NonNegativeFloat
    structures: StructuresConfig
    grouping: GroupingConfig
    lbdm: LbdmConfig
    structure_distance: StructureDistanceConfig
    note_distance: NoteDistanceConfig
