"""Settings for rendering."""

from typing import Annotated

from msgspec import Meta

from tempoexpress.config.section import Section, Share


class RenderingConfig(Section, frozen=True):
    """What keeps its own speed, how notes are edited, and the sizes of the splices."""

    lead_seconds: Annotated[float, Meta(ge=0.005, le=0.1)]
    attack_seconds: Annotated[float, Meta(ge=0.005, le=0.2)]
    held_share: Annotated[float, Meta(gt=0, le=0.9)]
    release_seconds: Share
    attack_rise_db: Annotated[float, Meta(gt=0, le=100)]
    quick_db_a_second: Annotated[float, Meta(gt=0)]
    shortest_rest_seconds: Annotated[float, Meta(ge=0.02, le=1)]
    rest_depth_db: Annotated[float, Meta(gt=0, le=100)]
    split_depth_db: Annotated[float, Meta(ge=0, le=100)]
    most_gain_db: Annotated[float, Meta(ge=0, le=40)]
    gain_ramp_seconds: Annotated[float, Meta(ge=0.005, le=1)]
    vibrato_lowest_hertz: Annotated[float, Meta(ge=1, le=20)]
    vibrato_highest_hertz: Annotated[float, Meta(ge=1, le=20)]
    vibrato_least_semitones: Annotated[float, Meta(gt=0)]
    vibrato_most_semitones: Annotated[float, Meta(gt=0)]
    shortest_jump_seconds: Annotated[float, Meta(ge=0.002, le=0.1)]
    longest_jump_seconds: Annotated[float, Meta(ge=0.002, le=0.1)]
    noise_jump_seconds: Annotated[float, Meta(ge=0.002, le=0.2)]
    jump_semitones: Annotated[float, Meta(gt=0, le=12)]
    jump_db: Annotated[float, Meta(gt=0, le=100)]
    noise_jump_db: Annotated[float, Meta(gt=0, le=100)]
    crossfade_seconds: Annotated[float, Meta(ge=0.005, le=0.1)]
