"""Settings for rendering."""

from pydantic import Field

from tempoexpress.config.section import Section


class RenderingConfig(Section):
    lead_seconds: float = Field(ge=0.005, le=0.1)
    attack_seconds: float = Field(ge=0.005, le=0.2)
    held_share: float = Field(gt=0, le=0.9)
    release_seconds: float = Field(ge=0, le=1)
    attack_rise_db: float = Field(gt=0, le=100)
    quick_db_a_second: float = Field(gt=0)
    shortest_rest_seconds: float = Field(ge=0.02, le=1)
    rest_depth_db: float = Field(gt=0, le=100)
    split_depth_db: float = Field(ge=0, le=100)
    most_gain_db: float = Field(ge=0, le=40)
    gain_ramp_seconds: float = Field(ge=0.005, le=1)
    vibrato_lowest_hertz: float = Field(ge=1, le=20)
    vibrato_highest_hertz: float = Field(ge=1, le=20)
    vibrato_least_semitones: float = Field(gt=0)
    vibrato_most_semitones: float = Field(gt=0)
    shortest_jump_seconds: float = Field(ge=0.002, le=0.1)
    longest_jump_seconds: float = Field(ge=0.002, le=0.1)
    noise_jump_seconds: float = Field(ge=0.002, le=0.2)
    jump_semitones: float = Field(gt=0, le=12)
    jump_db: float = Field(gt=0, le=100)
    noise_jump_db: float = Field(gt=0, le=100)
    crossfade_seconds: float = Field(ge=0.005, le=0.1)
