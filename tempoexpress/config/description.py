"""Settings for description."""

from typing import Annotated, Literal

from pydantic import Field

from tempoexpress.config.section import Section

_Share = Annotated[float, Field(ge=0, le=1)]


class DescriptionConfig(Section):
    estimator: Literal["salience", "mismatch", "bandwise"]
    leap_cost: float = Field(ge=0, le=100)
    onset_threshold: _Share
    voicing_threshold: _Share
    shortest_seconds: float = Field(ge=0.02, le=1)
    range_db: float = Field(ge=10, le=120)
    least_confidence: _Share
    chordal_share: _Share
