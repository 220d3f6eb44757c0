"""Settings for transcription: the `[description]` table and its subtables."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from msgspec import Meta

from tempoexpress.config.section import Section, Share

_Cost = Annotated[float, Meta(ge=0, le=100)]
_Range = Annotated[float, Meta(ge=10, le=120)]


class GuideConfig(Section, frozen=True):
    """Costs of score-informed transcription, as natural logarithms of odds."""

    written_odds: _Cost
    extra_cost: _Cost
    left_out_cost: _Cost
    tie_cost: _Cost
    wrong_pitch_cost: _Cost
    unwritten_cost: _Cost
    timing_cost: _Cost
    timing_share: Annotated[float, Meta(gt=0, le=10)]
    clear_confidence: Share
    least_share: Annotated[float, Meta(gt=0, le=1)]
    agreement_odds: _Cost


class ShapesConfig(Section, frozen=True):
    """Thresholds for the envelope and the vibrato of a note."""

    retired: ClassVar[Mapping[str, str]] = {"vibrato_share": "vibrato is now found cycle by cycle"}

    rest_seconds: Annotated[float, Meta(gt=0, le=1)]
    dip_db: Annotated[float, Meta(gt=0, le=60)]
    sustain_db: Annotated[float, Meta(ge=0, le=60)]
    swell_db: Annotated[float, Meta(gt=0, le=60)]
    slowest_vibrato_hertz: Annotated[float, Meta(ge=1, le=20)]
    fastest_vibrato_hertz: Annotated[float, Meta(ge=1, le=20)]
    least_vibrato_cents: Annotated[float, Meta(ge=0, le=200)]


class MismatchConfig(Section, frozen=True):
    """The two-way mismatch F0 estimator."""

    p: Annotated[float, Meta(ge=0, le=2)]
    q: _Cost
    r: _Cost
    rho: _Cost
    peak_range_db: _Range
    sharpness: Annotated[float, Meta(gt=0, le=100)]


class BandwiseConfig(Section, frozen=True):
    """The bandwise F0 estimator."""

    linear_below_db: _Range
    inharmonicity: Annotated[float, Meta(ge=0, le=0.01)]
    sharpness: Annotated[float, Meta(gt=0, le=100)]


class OrnamentsConfig(Section, frozen=True):
    """The two ornament detectors."""

    least_strength: Share
    longest_note_seconds: Annotated[float, Meta(gt=0, le=1)]
    pace_share: Share
    observed: Literal["rise", "level"]
    states: Annotated[int, Meta(ge=2, le=200)]
    dimensions: Annotated[int, Meta(ge=1, le=56)]
    range_db: _Range
    staying_prior: Annotated[float, Meta(ge=0, le=1e6)]
    variance_prior: Annotated[float, Meta(ge=0.01, le=1e6)]
    count_seconds: Annotated[float, Meta(ge=0.01, le=5)]
    smoothing_seconds: Annotated[float, Meta(ge=0.01, le=5)]


class DescriptionConfig(Section, frozen=True):
    """F0 estimation and note segmentation."""

    estimator: Literal["salience", "mismatch", "bandwise"]
    leap_cost: Annotated[float, Meta(ge=0, le=100)]
    onset_threshold: Share
    voicing_threshold: Share
    shortest_seconds: Annotated[float, Meta(ge=0.02, le=1)]
    range_db: _Range
    least_confidence: Share
    glide_semitones: Annotated[float, Meta(gt=0, le=12)]
    glide_hold_seconds: Annotated[float, Meta(ge=0.1, le=10)]
    chordal_share: Share
    guide: GuideConfig
    shapes: ShapesConfig
    mismatch: MismatchConfig
    bandwise: BandwiseConfig
    ornaments: OrnamentsConfig
