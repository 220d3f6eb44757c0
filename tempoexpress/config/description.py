"""Settings for description."""

from typing import Annotated, Literal

from pydantic import Field

from tempoexpress.config.section import Section

_Share = Annotated[float, Field(ge=0, le=1)]


class ShapesConfig(Section):
    rest_seconds: float = Field(gt=0, le=1)
    dip_db: float = Field(gt=0, le=60)
    sustain_db: float = Field(ge=0, le=60)
    swell_db: float = Field(gt=0, le=60)
    slowest_vibrato_hertz: float = Field(ge=1, le=20)
    fastest_vibrato_hertz: float = Field(ge=1, le=20)
    least_vibrato_cents: float = Field(ge=0, le=200)
    vibrato_share: _Share


class DescriptionConfig(Section):
    estimator: Literal["salience", "mismatch", "bandwise"]
    leap_cost: float = Field(ge=0, le=100)
    onset_threshold: _Share
    voicing_threshold: _Share
    shortest_seconds: float = Field(ge=0.02, le=1)
    range_db: float = Field(ge=10, le=120)
    least_confidence: _Share
    chordal_share: _Share
    shapes: ShapesConfig
