"""The names under which a config weighs a note's context (see `analysis.context`)."""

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
