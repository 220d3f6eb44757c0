"""Settings for melodic analysis (`[melody]`) and for melody retrieval (`[matching]`)."""

from typing import Annotated, Literal

from msgspec import Meta

from tempoexpress.config.section import NonNegativeFloat, PositiveFloat, Section, Share

Segmenter = Literal["grouping", "lbdm", "closure", "weak-closure", "ngrams", "binary", "binary-tree"]


class StructuresConfig(Section, frozen=True):
    """The I-R parser."""

    large_semitones: Annotated[int, Meta(ge=1, le=24)]
    similar_semitones: Annotated[int, Meta(ge=0, le=12)]
    cumulation_ratio: Annotated[float, Meta(ge=1)]
    accent_strength: Annotated[float, Meta(gt=0, le=1)]
    anticipation_beats: Share
    rest_beats: Annotated[float, Meta(gt=0)]


class GroupingConfig(Section, frozen=True):
    """The weights of Temperley's grouping rules."""

    length_weight: NonNegativeFloat
    beat_phase_weight: NonNegativeFloat
    bar_phase_weight: NonNegativeFloat


class LbdmConfig(Section, frozen=True):
    """The local boundary detection model."""

    pitch_weight: NonNegativeFloat
    interval_weight: NonNegativeFloat
    rest_weight: NonNegativeFloat
    threshold: Share


class StructureDistanceConfig(Section, frozen=True):
    """The weights of the I-R edit distance."""

    insertion: NonNegativeFloat
    deletion: NonNegativeFloat
    replacement: NonNegativeFloat
    label: NonNegativeFloat
    size: NonNegativeFloat
    direction: NonNegativeFloat
    overlap: NonNegativeFloat
    retrospective: Share


class NoteDistanceConfig(Section, frozen=True):
    """The weights of the note edit distance."""

    pitch: NonNegativeFloat
    duration: NonNegativeFloat
    onset: NonNegativeFloat
    most_joined: Annotated[int, Meta(ge=1, le=8)]


class MelodyConfig(Section, frozen=True):
    """The `[melody]` table."""

    segmenter: Segmenter
    phrase_notes: Annotated[int, Meta(ge=2, le=64)]
    motif_notes: Annotated[int, Meta(ge=2, le=64)]
    key_change: NonNegativeFloat
    structures: StructuresConfig
    grouping: GroupingConfig
    lbdm: LbdmConfig
    structure_distance: StructureDistanceConfig
    note_distance: NoteDistanceConfig


Distance = Literal["note", "interval", "direction", "ir", "index"]
SearchMethod = Literal["pitch-class", "relative"]


class IndexConfig(Section, frozen=True):
    """The inverted index of melodic n-grams."""

    longest_pattern_notes: Annotated[int, Meta(ge=3, le=12)]
    pitch_weight: NonNegativeFloat
    rhythm_weight: NonNegativeFloat
    both_weight: NonNegativeFloat


class LocalConfig(Section, frozen=True):
    """How an edit distance becomes a local alignment score."""

    reward: PositiveFloat
    worst: NonNegativeFloat
    gap: NonNegativeFloat


class ContourConfig(LocalConfig, frozen=True):
    """Local alignment by intervals or their directions."""

    rhythm: NonNegativeFloat


class LocalNoteConfig(NoteDistanceConfig, frozen=True):
    """Local alignment by notes: the note edit distance, with the settings of `LocalConfig`."""

    reward: PositiveFloat
    worst: NonNegativeFloat
    gap: NonNegativeFloat
    keys: Annotated[int, Meta(ge=1, le=12)]


class FindConfig(Section, frozen=True):
    """Finding similar tunes in a case base."""

    distance: Distance
    take_distance: Distance
    candidates: Annotated[int, Meta(ge=1)]
    longest_query_notes: Annotated[int, Meta(ge=3, le=1000)]
    note: LocalNoteConfig
    interval: ContourConfig
    direction: ContourConfig
    ir: LocalConfig


class SearchConfig(Section, frozen=True):
    """Locating a melody in recordings."""

    method: SearchMethod
    longest_query_notes: Annotated[int, Meta(ge=3, le=2000)]
    window: Annotated[float, Meta(ge=0.5, le=4)]
    extra_note: PositiveFloat
    repeat_credit: Annotated[float, Meta(ge=0, lt=1)]
    mismatch: NonNegativeFloat
    gap: PositiveFloat


class PairingConfig(Section, frozen=True):
    """Pairing takes with the scores that they play."""

    candidates: Annotated[int, Meta(ge=1)]
    passage_notes: Annotated[int, Meta(ge=3, le=1000)]
    least_share: Share
    chance_notes: NonNegativeFloat


class MatchingConfig(Section, frozen=True):
    """The `[matching]` table."""

    index: IndexConfig
    find: FindConfig
    search: SearchConfig
    pairing: PairingConfig
