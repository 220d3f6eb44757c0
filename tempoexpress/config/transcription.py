"""Settings for transcription: the `[description]` table and its subtables."""

from collections.abc import Mapping
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from tempoexpress.config.section import Section

_Share = Annotated[float, Field(ge=0, le=1)]
_Cost = Annotated[float, Field(ge=0, le=100)]
_Range = Annotated[float, Field(ge=10, le=120)]


class GuideConfig(Section):
    """Costs of score-informed transcription, as natural logarithms of odds."""

    written_odds: _Cost
    extra_cost: _Cost
    left_out_cost: _Cost
    tie_cost: _Cost
    wrong_pitch_cost: _Cost
    unwritten_cost: _Cost
    timing_cost: _Cost
    timing_share: float = Field(gt=0, le=10)
    clear_confidence: _Share
    least_share: float = Field(gt=0, le=1)
    agreement_odds: _Cost


class ShapesConfig(Section):
    """Thresholds for the envelope and the vibrato of a note."""

    retired: ClassVar[Mapping[str, str]] = {"vibrato_share": "vibrato is now found cycle by cycle"}

    rest_seconds: float = Field(gt=0, le=1)
    dip_db: float = Field(gt=0, le=60)
    sustain_db: float = Field(ge=0, le=60)
    swell_db: float = Field(gt=0, le=60)
    slowest_vibrato_hertz: float = Field(ge=1, le=20)
    fastest_vibrato_hertz: float = Field(ge=1, le=20)
    least_vibrato_cents: float = Field(ge=0, le=200)


class MismatchConfig(Section):
    """The two-way mismatch F0 estimator."""

    p: float = Field(ge=0, le=2)
    q: _Cost
    r: _Cost
    rho: _Cost
    peak_range_db: _Range
    sharpness: float = Field(gt=0, le=100)


class BandwiseConfig(Section):
    """The bandwise F0 estimator."""

    linear_below_db: _Range
    inharmonicity: float = Field(ge=0, le=0.01)
    sharpness: float = Field(gt=0, le=100)


class OrnamentsConfig(Section):
    """The two ornament detectors."""

    least_strength: _Share
    longest_note_seconds: float = Field(gt=0, le=1)
    pace_share: _Share
    observed: Literal["rise", "level"]
    states: int = Field(ge=2, le=200)
    dimensions: int = Field(ge=1, le=56)
    range_db: _Range
    staying_prior: float = Field(ge=0, le=1e6)
    variance_prior: float = Field(ge=0.01, le=1e6)
    count_seconds: float = Field(ge=0.01, le=5)
    smoothing_seconds: float = Field(ge=0.01, le=5)


class DescriptionConfig(Section):
    """F0 estimation and note segmentation."""

    estimator: Literal["salience", "mismatch", "bandwise"]
    leap_cost: float = Field(ge=0, le=100)
    onset_threshold: _Share
    voicing_threshold: _Share
    shortest_seconds: float = Field(ge=0.02, le=1)
    range_db: _Range
    least_confidence: _Share
    glide_semitones: float = Field(gt=0, le=12)
    glide_hold_seconds: float = Field(ge=0.1, le=10)
    chordal_share: _Share
    guide: GuideConfig
    shapes: ShapesConfig
    mismatch: MismatchConfig
    bandwise: BandwiseConfig
    ornaments: OrnamentsConfig
