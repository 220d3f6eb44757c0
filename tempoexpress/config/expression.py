"""Settings for measuring a player's expression."""

from pydantic import Field

from tempoexpress.config.section import Section


class ExpressionConfig(Section):
    pulse_beats: int = Field(ge=1, le=32)
    level_notes: int = Field(ge=1, le=1000)
