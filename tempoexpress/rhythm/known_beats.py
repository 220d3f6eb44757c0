"""Beats that come from outside the take: checking them, and laying a score's beats on them.

A position is a time counted in beats from the first of them.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.errors import TempoExpressError
from tempoexpress.limits import MAX_BPM, MIN_BPM
from tempoexpress.model import Annotation, Beats, Floats, Performance, Score

_MARGIN_BEATS = 4  # notes this near to the first or last beat count as covered
_LEAST_COVERED = 0.75
_LEVELS = np.array([1, 2, 3, 4, 1 / 2, 1 / 3, 1 / 4, 1 / 6, 3 / 2, 2 / 3])  # score beats to a given beat
_OFFSET_NOTES = 7  # either side
_MOST_ASTRAY_BEATS = 0.25
_FAR_BEATS = 1e4

Pulse = tuple[Floats, Floats]  # places in a score's beats and their times in seconds, both rising


def check_beats(beats: Beats, notes: Performance) -> None:
    """Raise unless the beats are at a possible tempo and run through most of the take."""
    length = float(np.median(np.diff(beats.seconds)))
    if not MIN_BPM <= 60 / length <= MAX_BPM:
        raise TempoExpressError(
            f"the beats are {length:g} s apart, which is no tempo. Give their times in seconds."
        )
    position = beats.position(notes.onset_seconds)
    covered = (position > -_MARGIN_BEATS) & (position < len(beats) - 1 + _MARGIN_BEATS)
    if covered.mean() < _LEAST_COVERED:
        raise TempoExpressError(
            f"the beats run from {beats.seconds[0]:.1f} to {beats.seconds[-1]:.1f} s and miss the take, "
            f"whose notes run from {notes.onset_seconds[0]:.1f} to {notes.offset_seconds[-1]:.1f} s. "
            "Give this take's beats, in seconds from the start of its file."
        )


def pulse_on(beats: Beats, score: Score, notes: Performance, annotation: Annotation) -> Pulse | None:
    """Where the given beats lie in the score. None if the notes do not keep to them.

    The beats may be at another metrical level than the score's, and a rest may be whole beats longer or
    shorter than written.
    """
    paired = [(e.score.start, e.performance.start) for e in annotation.events if e.score and e.performance]
    if not paired:
        return None
    written, played = np.transpose(paired)
    written_beats = score.onset_beats[written]
    position = beats.position(notes.onset_seconds[played])
    level, reach = 1.0, min(_OFFSET_NOTES, len(position) - 1)
    if reach:
        spans = (written_beats[reach:] - written_beats[:-reach]) / (position[reach:] - position[:-reach])
        level = _LEVELS[np.abs(np.log(np.median(spans) / _LEVELS)).argmin()]
    unit = min(level, 1.0) / (2 if level in (3 / 2, 2 / 3) else 1)
    apart = level * position - written_beats
    nearby = sliding_window_view(np.pad(apart, reach, "reflect"), 2 * reach + 1)
    # Players lag more often than they lead.
    offset = unit * np.rint(np.median(nearby, axis=1) / unit - 0.1)
    if np.median(np.abs(apart - offset - 0.1 * unit)) > _MOST_ASTRAY_BEATS * unit:
        return None
    knots = unit * np.arange(np.floor(written_beats[0] / unit) - 8, written_beats[-1] / unit + 17)
    seconds = beats.seconds_at((knots + np.interp(knots, written_beats, offset)) / level)
    rising = np.r_[True, seconds[1:] > np.maximum.accumulate(seconds)[:-1]]
    return knots[rising], seconds[rising]


def extended(pulse: Pulse) -> Pulse:
    """The pulse with its first and last tempo carried on far outwards, unless they already are."""
    places, seconds = pulse
    if places[1] - places[0] >= _FAR_BEATS / 2:
        return pulse
    ends, inner = [0, -1], [1, -2]
    far = np.array([-_FAR_BEATS, _FAR_BEATS])
    times = seconds[ends] + far * (seconds[ends] - seconds[inner]) / (places[ends] - places[inner])
    return np.r_[places[0] + far[0], places, places[-1] + far[1]], np.r_[times[0], seconds, times[1]]
