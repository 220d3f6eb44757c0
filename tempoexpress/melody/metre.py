"""Positions in a score's bars: bar lines, bar numbers and metrical strength. Times are in beats.

Strength has one scale for every metre: 1 is the bar line, 0.75 the start of a group of beats (the third beat
of four), 0.5 any other beat, 0.25 the beat's division (in two, or in three in compound metre), 0.125 half of
that, and 0 the rest.
"""

from functools import cache

import numpy as np

from tempoexpress.model import Floats, Ints, Metre, Score

TOLERANCE_BEATS = 0.01  # MIDI ticks do not hit triplets exactly
BAR, GROUP, BEAT, DIVISION, SUBDIVISION = 1.0, 0.75, 0.5, 0.25, 0.125


def metrical_strengths(score: Score) -> Floats:
    """The metrical strength of each note's onset, shaped (notes,)."""
    return strongest_between(score, score.onset_beats - TOLERANCE_BEATS, score.onset_beats + TOLERANCE_BEATS)


def held_strengths(score: Score) -> Floats:
    """The greatest metrical strength that each note sounds through after its onset, shaped (notes,)."""
    return strongest_between(score, score.onset_beats + TOLERANCE_BEATS, score.offset_beats - TOLERANCE_BEATS)


def bar_lines(score: Score) -> Floats:
    """The beat on which each bar starts, and that on which the last one ends, shaped (bars + 1,)."""
    stops = [*(metre.start_beats for metre in score.metres[1:]), np.inf]
    lines = []
    for metre, stop in zip(score.metres, stops, strict=True):
        bar_beats = metre.bar_quarters / score.beat_quarters
        stop = min(stop, score.offset_beats[-1] + bar_beats)
        lines.append(np.arange(metre.start_beats, stop - TOLERANCE_BEATS, bar_beats))
    every = np.concatenate(lines)
    return every[: np.searchsorted(every, score.offset_beats[-1] - TOLERANCE_BEATS) + 1]


def bars_and_beats(score: Score, beats: Floats) -> tuple[Ints, Floats]:
    """The bar and beat number of each time, both from 1. Repeats count as written out; a pickup is bar 0."""
    starts = np.array([metre.start_beats for metre in score.metres])
    lengths = score.bar_beats(starts)
    before = np.r_[0, np.cumsum(np.ceil(np.diff(starts) / lengths[:-1] - 1e-6))] + (
        starts[0] >= 0 and not score.pickup
    )
    metre = score.metre_index(beats)
    bars = before[metre] + np.floor((beats - starts[metre]) / lengths[metre] + 1e-6)
    return bars.astype(int), 1 + score.beats_into_bar(beats)


def strongest_between(score: Score, start_beats: Floats, stop_beats: Floats) -> Floats:
    """The greatest strength within each span, by the metre in force at its end."""
    strengths = np.zeros(len(stop_beats))
    in_force = score.metre_index(stop_beats)
    for number in set(in_force.tolist()):
        metre, here = score.metres[number], in_force == number
        places, levels = _grid(metre.numerator, metre.denominator)
        bar_beats = metre.bar_quarters / score.beat_quarters
        start, stop = (
            (beats[here, None] - metre.start_beats) / bar_beats for beats in (start_beats, stop_beats)
        )
        passed = np.floor(stop - places) > np.floor(start - places)
        strengths[here] = (passed * levels).max(axis=1)
    return strengths


@cache
def _grid(numerator: int, denominator: int) -> tuple[Floats, Floats]:
    """The positions in a bar, as shares of it, and their strengths."""
    compound = Metre(numerator, denominator).compound
    beats, steps = (numerator // 3, 6) if compound else (numerator, 4)
    levels = np.full(beats * steps, SUBDIVISION)
    levels[::2] = DIVISION
    levels[::steps] = BEAT
    first_group = 3 if beats % 2 else 2  # five is 3 + 2, seven is 3 + 2 + 2
    levels[first_group * steps :: 2 * steps] = GROUP
    levels[0] = BAR
    return np.arange(len(levels)) / len(levels), levels
