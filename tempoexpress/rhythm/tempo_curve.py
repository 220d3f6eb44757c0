"""Tempo curves: time maps for a ramp, for a song's tempo map and for evening out the beat.

Times are seconds and tempos are beats a minute. A speed is the new tempo over the source's.
"""

import numpy as np

from tempoexpress.model import Floats, TimeMap

_RAMP_STEP = 0.002  # the relative change of speed at each anchor, far below what can be heard
_SAME_SECONDS = 1e-6
_LEAD_IN_RATIO = 4.0  # the most that the time before the first note is stretched or shrunk


def ramp(first_speed: float, last_speed: float, start_seconds: float, end_seconds: float) -> TimeMap:
    """A speed that changes linearly between two source times, and is constant before and after."""
    steps = int(abs(last_speed - first_speed) / min(first_speed, last_speed) / _RAMP_STEP) + 1
    anchors = np.unique(
        np.r_[0, np.linspace(start_seconds, end_seconds, min(steps, 1000) + 1), end_seconds + 1]
    )
    middles = (anchors[:-1] + anchors[1:]) / 2
    speeds = np.interp(middles, [start_seconds, end_seconds], [first_speed, last_speed])
    return TimeMap(anchors, np.r_[0, np.cumsum(np.diff(anchors) / speeds)])


def along_tempo_map(
    change_seconds: Floats, bpm: Floats, source_bpm: float, start_seconds: float = 0
) -> TimeMap:
    """A source at `source_bpm` follows a song from `start_seconds` into it.

    The song takes the tempo `bpm[i]` at `change_seconds[i]`; both are shaped (changes,).
    """
    later = change_seconds[change_seconds > start_seconds]
    starts = np.r_[start_seconds, later]
    tempos = bpm[np.maximum(np.searchsorted(change_seconds, starts, side="right") - 1, 0)]
    output = np.r_[starts, starts[-1] + 1] - start_seconds
    return TimeMap(np.r_[0, np.cumsum(np.diff(output) * tempos / source_bpm)], output)


def steadied(beat_seconds: Floats) -> TimeMap:
    """Beats, shaped (beats,), are evenly spaced from the first to the last, which stay as far apart.

    The first may lie before 0.
    """
    even = np.linspace(beat_seconds[0], beat_seconds[-1], len(beat_seconds))
    if beat_seconds[0] < 0:
        even -= np.interp(0, beat_seconds, even)
    later = beat_seconds > _SAME_SECONDS
    return TimeMap(np.r_[0, beat_seconds[later], beat_seconds[-1] + 1], np.r_[0, even[later], even[-1] + 1])


def on_whole_beats(steady: TimeMap, beat_seconds: Floats, first_note_seconds: float) -> TimeMap:
    """A steadied map whose lead-in is resized, so that the beats lie a whole number of beats from 0.

    It stays as it is if too little comes before the first note.
    """
    period = np.ptp(beat_seconds) / (len(beat_seconds) - 1)
    lead_in = float(steady.to_output(first_note_seconds))
    shift = (period / 2 - float(steady.to_output(beat_seconds[-1]))) % period - period / 2
    if not lead_in / _LEAD_IN_RATIO < lead_in + shift < lead_in * _LEAD_IN_RATIO:
        return steady
    resized = TimeMap(
        np.array([0, lead_in, lead_in + 1]), np.array([0, lead_in + shift, lead_in + shift + 1])
    )
    return steady.then(resized)
