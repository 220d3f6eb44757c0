"""A score note's musical context as named numbers, each of order 1.

Retrieval compares passages by them, and the performer model is linear in them. No feature looks across
the end of a phrase.
"""

import numpy as np

from tempoexpress.config.features import Feature
from tempoexpress.model import Bools, Floats, Rows

_TOLERANCE_BEATS = 0.02


def at_place(beats_into_bar: Floats, place: float, every: float = 1.0) -> Bools:
    """Which times fall `place` beats after a multiple of `every` beats."""
    return np.abs((beats_into_bar - place + every / 2) % every - every / 2) < _TOLERANCE_BEATS


def context(written: Rows, first: Bools | None = None) -> dict[Feature, Floats]:
    """The features of one phrase's notes, or of many phrases end to end with `first` marking their starts."""
    first = np.arange(len(written)) == 0 if first is None else first
    last = np.roll(first, -1)

    def before(values: Floats, otherwise: Floats | float) -> Floats:
        return np.where(first, otherwise, np.roll(values, 1))

    def after(values: Floats, otherwise: Floats | float) -> Floats:
        return np.where(last, otherwise, np.roll(values, -1))

    interval, place, simple = written["interval_beats"], written["beats_into_bar"], ~written["compound"]
    length = np.clip(np.log2(2 * interval), -2.5, 2.5)
    step = np.sign(written["step"]) * np.sqrt(np.minimum(np.abs(written["step"]), 12)) / 2
    off_beat, next_off_beat = (simple & at_place(p, 0.5) for p in (place, place + interval))
    features: dict[Feature, Floats | Bools] = {
        "length": length,
        "longer_than_last": np.clip(length - before(length, length), -1.5, 1.5),
        "longer_than_next": np.clip(length - after(length, length), -1.5, 1.5),
        "rest_follows": 1 - written["duration_beats"] / interval,
        # How much of the interval's length a late off-beat adds: +1 and -1 on a pair of eighths.
        "swing": (1.0 * next_off_beat - off_beat) / np.maximum(2 * interval, 1) * (interval > 0.45),
        "on_beat": at_place(place, 0),
        "beat_follows": at_place(place + interval, 0),
        "strength": written["strength"],
        "next_strength": after(written["strength"], 0.5),
        "compound": written["compound"],
        "step_in": before(step, 0),
        "step_out": step,
        "leap_in": before(np.abs(step), 0.7) - 0.7,
        "leap_out": np.abs(step) - 0.7,
        "repeats": ~first & (np.roll(written["step"], 1) == 0),
        "repeated": ~last & (written["step"] == 0),
        "starts_phrase": first,
        "ends_phrase": last,
    }
    return {name: values.astype(np.float32) for name, values in features.items()}
