"""Smooth beats through onsets whose places are known. A position is a time in beats."""

from dataclasses import replace

import numpy as np

from tempoexpress.model import Annotation, Beats, Floats, Performance, Score
from tempoexpress.rhythm.feel import swing_ratios

_BANDWIDTH_BEATS = (8.0, 4.0, 2.0, 1.0)
_SAMPLES_A_BEAT = 4


def whole_beats(score: Score) -> Floats:
    """The score's beats, from the one at or before its first note to the one at or after its end."""
    shift = score.metres[0].start_beats % 1  # as after a pickup of half a beat
    return shift + np.arange(
        np.floor(score.onset_beats[0] - shift), np.ceil(score.offset_beats[-1] - shift) + 1
    )


def with_bars(seconds: Floats, score: Score) -> Beats:
    """Beats from the times of the score's `whole_beats`."""
    first = whole_beats(score)[0]
    return Beats(
        seconds, tuple(replace(each, start_beats=float(each.start_beats - first)) for each in score.metres)
    )


def player_beats(score: Score, notes: Performance, annotation: Annotation, *, swung: bool) -> Beats:
    """The `whole_beats` of an annotated take, as its player keeps them."""
    whole, (written, played) = whole_beats(score), annotation.matches
    if len(written) < 2:
        return with_bars(
            notes.onset_seconds[0] + (whole - score.onset_beats[0]) * 60 / annotation.tempo_bpm, score
        )
    position, seconds = score.onset_beats[written] - whole[0], notes.onset_seconds[played]
    if swung and score.beat_quarters != 2 and len(ratios := swing_ratios(score, notes, annotation)):
        position += (np.round(position % 1, 3) == 0.5) * np.clip(np.tanh(np.median(ratios) / 2) / 2, 0, 0.25)
        position = np.maximum.accumulate(position) + 1e-9 * np.arange(len(position))
    return with_bars(
        beats_through(position, seconds).seconds_at(np.arange(len(whole)) - np.floor(position[0])), score
    )


def beats_through(position: Floats, seconds: Floats) -> Beats:
    """Smooth beats through two or more onsets, from the whole position at or before the first onwards.

    A local quadratic regression, which follows a steady drift to the very ends. Its bandwidth is the widest
    that fits the onsets nearly as well as the narrowest: wide for strict time, narrow for rubato.
    """
    whole = np.arange(np.floor(position[0]), np.ceil(position[-1]) + 1)
    grid = whole[0] + np.arange(_SAMPLES_A_BEAT * (len(whole) - 1) + 1) / _SAMPLES_A_BEAT
    period = np.ptp(seconds) / np.ptp(position)
    late = np.interp(grid, position, seconds - period * position)
    inside = np.where((grid >= position[0]) & (grid <= position[-1]), 1, 1e-6)
    fits = [
        period * grid + _local_quadratic(late, inside, _SAMPLES_A_BEAT * width) for width in _BANDWIDTH_BEATS
    ]
    errors = np.array([np.std(np.interp(position, grid, fit) - seconds) for fit in fits])
    beats = fits[np.argmax(errors <= 1.5 * errors[-1] + 0.002)][::_SAMPLES_A_BEAT]
    least = np.arange(len(beats)) * period / 20
    return Beats(np.maximum.accumulate(beats - least) + least)


def _local_quadratic(values: Floats, weights: Floats, deviation: float) -> Floats:
    reach = int(3 * deviation)
    away = np.arange(reach, -reach - 1, -1) / deviation
    kernels = np.exp(-0.5 * away**2) * away ** np.arange(5)[:, None]
    moments, sums = (
        np.array([np.convolve(each, kernel)[reach:-reach] for kernel in kernels[:count]]).T
        for each, count in ((weights, 5), (weights * values, 3))
    )
    normal = moments[:, np.add.outer(range(3), range(3))] + moments[:, :1, None] * np.diag([0, 1e-4, 1e-3])
    return np.linalg.solve(normal, sums[..., None])[:, 0, 0]
