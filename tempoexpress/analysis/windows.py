"""The stretches of a take whose annotation is in doubt, with their notes placed on the score's time line.

Notes that plainly match are sure, and need no second look. The beat map runs through every match that
has no rival, so it bends with rubato and fermatas, while the doubtful notes are placed by their
neighbours and never by a guess about themselves.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.analysis.alignment import follow
from tempoexpress.analysis.costs import Window
from tempoexpress.analysis.pitch import support, tuning_semitones, wrongness
from tempoexpress.config.analysis import AlignmentConfig
from tempoexpress.model import Bools, Floats, Ints, Performance, Score

_MARGIN = 2  # matches this near to a doubtful note are in doubt too
_WIDEST = 48  # played notes in a window
_ODD_OCTAVES = 1.3  # a repeated note this far from its written length may be another of the repetitions


def doubtful_windows(score: Score, notes: Performance, config: AlignmentConfig) -> list[Window]:
    """In order. Between the windows, score notes and played notes pair off one to one."""
    route = follow(score, notes, _tuning(score, notes), config, free=False)
    match, pitch = route.score_note, notes.pitch - route.shift_semitones
    difference = pitch - score.pitch[match]
    right = (match >= 0) & (wrongness(difference, config) < 0.7)
    plain = right & _in_step(match, len(score)) & ~_odd_repetitions(score, notes, match)
    if plain.all():
        return []
    if right.any():
        pitch -= np.median((difference[right] + 6) % 12 - 6)
    anchors = np.flatnonzero(right & ~_rivalled(score, pitch, match, plain))
    written, played = _features(score, notes, pitch, anchors, match[anchors])

    sure = np.flatnonzero(np.convolve(~plain, np.ones(2 * _MARGIN + 1))[_MARGIN:-_MARGIN] == 0)
    played_stops, written_stops = np.r_[-1, sure, len(notes)], np.r_[-1, match[sure], len(score)]
    reached = np.maximum.accumulate(match) + 1
    windows = []
    for k in np.flatnonzero(np.diff(played_stops) > 1):
        first, stop = played_stops[k] + 1, played_stops[k + 1]
        cuts = [_cut(plain, j) for j in range(first + _WIDEST, stop - _WIDEST // 4, _WIDEST)]
        corners = [(written_stops[k] + 1, first), *((reached[j - 1], j) for j in cuts)]
        for (i, j), (to_i, to_j) in pairwise([*corners, (written_stops[k + 1], stop)]):
            windows.append(Window(range(i, to_i), range(j, to_j), written[i:to_i], played[j:to_j]))
    return windows


def _tuning(score: Score, notes: Performance) -> float:
    """Only the score can tell sharp from flat near a quarter tone, and a drifting pitch from either."""
    tuning = tuning_semitones(notes)
    if abs(tuning) < 0.1:
        return tuning
    choices = (tuning, tuning - float(np.sign(tuning)), 0.0)
    return max(choices, key=lambda shift: support(score.pitch, notes.pitch - shift, np.zeros(1, int))[0])


def _in_step(match: Ints, count: int) -> Bools:
    """Which notes have the score's neighbours as their own."""
    steps = np.diff(match, prepend=-1, append=count) == 1
    return steps[:-1] & steps[1:]


def _odd_repetitions(score: Score, notes: Performance, match: Ints) -> Bools:
    """Among repeated notes, only the rhythm shows that one was dropped and another added."""
    odd = np.zeros(len(notes), bool)
    repeated = np.diff(score.pitch[match]) == 0
    if repeated.any():
        pace = np.log2(np.diff(notes.onset_seconds) / score.interval_beats[match[:-1]] + 1e-9)
        odd[:-1] = repeated & (np.abs(pace - np.median(pace)) > _ODD_OCTAVES)
    return odd


def _rivalled(score: Score, pitch: Floats, match: Ints, plain: Bools) -> Bools:
    """Matches beside trouble where a nearby note, played or written, has the same pitch."""
    rivalled = np.zeros(len(match), bool)
    for step in (-3, -2, -1, 1, 2, 3):
        other = np.arange(len(match)) + step
        inside = (other >= 0) & (other < len(match))
        other = np.where(inside, other, 0)
        rivalled |= inside & (np.abs(pitch[other] - pitch) < 0.7) & ~(plain & plain[other])
    repeated = np.diff(score.pitch, prepend=-1, append=-1) == 0
    return rivalled | ((repeated[:-1] | repeated[1:])[match] & ~plain)


def _cut(plain: Bools, near: int) -> int:
    """Where to end an overlong window: after a plain match, if there is one close by."""
    recent = np.flatnonzero(plain[near - _WIDEST // 2 : near])
    return near - _WIDEST // 2 + int(recent[-1]) + 1 if len(recent) else near


def _features(
    score: Score, notes: Performance, pitch: Floats, anchors: Ints, anchored: Ints
) -> tuple[Floats, Floats]:
    """The rows of `Window.written` and `Window.played` for every note."""
    step_beats = np.median(score.interval_beats)
    steps = score.onset_beats / step_beats
    times = np.r_[notes.onset_seconds, notes.offset_seconds[-1]]
    if len(anchors) > 1:
        seconds, at = notes.onset_seconds[anchors], steps[anchored]
    else:
        seconds, at = times[[0, -1]], np.array([score.onset_beats[0], score.offset_beats[-1]]) / step_beats
    # Before the first anchor and after the last, the tempo nearby carries on.
    rate = np.diff(at) / np.maximum(np.diff(seconds), 1e-6)
    reach = times[-1] - times[0] + 1
    at = np.r_[at[0] - reach * np.median(rate[:5]), at, at[-1] + reach * np.median(rate[-5:])]
    seconds = np.r_[seconds[0] - reach, seconds, seconds[-1] + reach]

    placed = np.asarray(np.interp(times, seconds, at))
    sounding = np.interp(notes.offset_seconds, seconds, at) - placed[:-1]
    rise = np.diff(notes.pitch, append=notes.pitch[-1])
    lengths = np.diff(times)
    share = lengths / sliding_window_view(np.pad(lengths, _MARGIN), 2 * _MARGIN + 1).max(axis=1)
    played = np.c_[pitch, placed[:-1], np.diff(placed), sounding, lengths, share, rise]
    return np.c_[score.pitch, steps, score.interval_beats / step_beats], played
