"""The names under which a config weighs a note's context (see `analysis.context`) and its playing."""

from typing import Literal

Feature = Literal[
    "length",
    "longer_than_last",
    "longer_than_next",
    "rest_follows",
    "swing",
    "on_beat",
    "beat_follows",
    "strength",
    "next_strength",
    "compound",
    "step_in",
    "step_out",
    "leap_in",
    "leap_out",
    "repeats",
    "repeated",
    "starts_phrase",
    "ends_phrase",
]

# What a player decides for each note (see `analysis.aspects`): four amounts, then five events.
Parameter = Literal[
    "timing",
    "articulation",
    "loudness_db",
    "ornament_length",
    "ornamentation",
    "insertion",
    "consolidation",
    "fragmentation",
    "deletion",
]
