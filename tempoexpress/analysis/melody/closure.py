"""Closure: the notes on which a melody stops implying what comes next (thesis 4.1.2).

Only rhythm and metre are read, as a score here holds neither harmony nor dynamics.
"""

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from tempoexpress.analysis.melody.metre import (
    BEAT,
    TOLERANCE_BEATS,
    held_strengths,
    metrical_strengths,
    strongest_between,
)
from tempoexpress.config.melody import StructuresConfig
from tempoexpress.model import Bools, Ints, Score


class Closure(IntEnum):
    NONE = 0  # structures chain through the note
    WEAK = 1  # it ends one structure and begins the next
    STRONG = 2  # it ends one, and the next begins after it


def closures(score: Score, labels: Sequence[str], config: StructuresConfig) -> Ints:
    """Each note's `Closure`. `labels[i]` names the structure that notes i to i + 2 would form."""
    rest = np.append(score.onset_beats[1:], np.inf) - score.offset_beats >= config.rest_beats
    length = np.where(rest, score.duration_beats, score.interval_beats)
    before = np.append(length[:1], length[:-1])
    cumulative = length > config.cumulation_ratio * before + TOLERANCE_BEATS
    additive = abs(length - before) < TOLERANCE_BEATS
    longer = length > before + TOLERANCE_BEATS

    struck, held = metrical_strengths(score), held_strengths(score)
    around = np.array(["", *labels, ""])[: len(score)]
    syncopated = (held > struck) & (held >= BEAT)
    inhibited = (
        ((struck < BEAT) & ~longer)  # no metrical emphasis
        | ((around == "P") & ~cumulative & ~_next(cumulative))
        | ((around == "D") & additive & _next(additive))
        | (syncopated & (_previous(syncopated) | _next(syncopated)))
    )
    on_accent = (struck >= config.accent_strength) & ~inhibited
    over_accent = (held >= config.accent_strength) & ~inhibited
    # A note pushed just ahead of an accent is heard as on it; the thesis's example needs this.
    soon = np.minimum(score.onset_beats + config.anticipation_beats, score.offset_beats - 2 * TOLERANCE_BEATS)
    pushed = over_accent & (
        strongest_between(score, score.onset_beats, soon + TOLERANCE_BEATS) >= config.accent_strength
    )

    strong = rest | (cumulative & (on_accent | pushed) & ~_next(cumulative))
    weak = cumulative | on_accent | over_accent
    return np.where(strong, Closure.STRONG.value, weak * Closure.WEAK.value)


def _next(flags: Bools) -> Bools:
    return np.append(flags[1:], False)


def _previous(flags: Bools) -> Bools:
    return np.append(False, flags[:-1])
