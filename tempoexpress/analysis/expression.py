"""Measure what the player did, note by note: the annotation as rows of numbers (see `model.take`).

Timing and loudness are measured against their local level, so rubato and crescendos are not part of them.
"""

import numpy as np

from tempoexpress.config.analysis import ExpressionConfig
from tempoexpress.model import (
    PLAYED,
    Annotation,
    Floats,
    Ints,
    Kind,
    Performance,
    Rows,
    Score,
    Use,
    velocity_to_db,
)

_LEADS = {Kind.ORNAMENTATION: Use.ORNAMENT, Kind.INSERTION: Use.INSERTION}
_MARGIN_BEATS = 1e4  # the pulse runs on this far past both ends


def link(annotation: Annotation, written: Rows, played_count: int) -> tuple[Rows, Ints]:
    """Tie each played note to a score note. Fills in `written`'s events; returns the rows and the heads."""
    played, heads = np.zeros(played_count, PLAYED), np.full(len(written), -1)
    owner, use = played["owner"], played["use"]
    waiting = 0  # leading notes belong to the next score note that sounds
    for event in annotation.events:
        first, stop = event.performance.start, event.performance.stop
        if event.kind in _LEADS:
            use[first:stop] = _LEADS[event.kind]
        elif event.kind != Kind.DELETION:
            heads[event.score.start] = first
            owner[waiting:stop] = event.score.start
            use[first + 1 : stop] = Use.FRAGMENT
            written["held"][event.score.start + 1 : event.score.stop] = True
            waiting = stop
    owner[waiting:], use[waiting:] = len(written) - 1, Use.INSERTION
    # An ornament is only the run that touches its main note.
    for j in np.flatnonzero(use == Use.ORNAMENT)[::-1]:
        if use[j + 1] == Use.INSERTION:
            use[j] = Use.INSERTION
    for column, chosen in (
        ("sounds", use <= Use.FRAGMENT),
        ("ornament_notes", use == Use.ORNAMENT),
        ("inserted_notes", use == Use.INSERTION),
    ):
        written[column] = np.bincount(owner[chosen], minlength=len(written))
    return played, heads


def pulse(
    beats: Floats, seconds: Floats, tempo_bpm: float, config: ExpressionConfig
) -> tuple[Floats, Floats]:
    """A moving average of the map from beats to played onsets, which keeps it rising."""
    ends = np.array([-_MARGIN_BEATS, _MARGIN_BEATS])
    knots = np.r_[beats[0] + ends[0], beats, beats[-1] + ends[1]]
    times = np.r_[seconds[0] + ends[0] * 60 / tempo_bpm, seconds, seconds[-1] + ends[1] * 60 / tempo_bpm]
    # Whole beats either side, finely sampled, so that swing and other patterns within the beat cancel.
    window = np.arange(-config.pulse_beats + 1 / 24, config.pulse_beats, 1 / 12)
    smooth = np.interp(beats[:, None] + window, knots, times).mean(axis=1)
    return knots, np.r_[times[0], smooth, times[-1]]


def measure(
    written: Rows,
    played: Rows,
    heads: Ints,
    score: Score,
    notes: Performance,
    beat_map: tuple[Floats, Floats],
    config: ExpressionConfig,
) -> None:
    """Fill in the expressive columns of `written` and `played`."""
    beats, seconds = beat_map
    sounding = heads >= 0
    played["onset_beats"] = np.interp(notes.onset_seconds, seconds, beats)
    played["duration_beats"] = np.interp(notes.offset_seconds, seconds, beats) - played["onset_beats"]
    played["pitch"] = notes.pitch - np.median(notes.pitch[heads[sounding]] - score.pitch[sounding])
    played["loudness_db"] = _about_local_level(velocity_to_db(notes.velocity), config.level_notes)

    onsets = np.where(sounding, notes.onset_seconds[heads], np.nan)
    written["onset_seconds"] = onsets
    intervals = np.diff(onsets, append=np.nan)
    expected = np.diff(np.interp(score.onset_beats, beats, seconds), append=np.nan)
    written["timing"] = np.log(np.maximum(intervals, 1e-3) / expected)
    share = notes.duration_seconds[heads] / intervals * score.interval_beats / score.duration_beats
    written["articulation"] = np.where(np.diff(heads, append=-1) == 1, np.minimum(share, 2), np.nan)
    written["loudness_db"] = np.where(sounding, played["loudness_db"][heads], np.nan)

    ornaments = np.flatnonzero(played["use"] == Use.ORNAMENT)
    lengths = notes.onset_seconds[ornaments + 1] - notes.onset_seconds[ornaments]
    written["ornament_seconds"] = np.bincount(played["owner"][ornaments], lengths, len(written))


def _about_local_level(level_db: Floats, reach: int) -> Floats:
    """Each level less the mean of the others within `reach` notes."""
    known, window = np.isfinite(level_db), np.ones(2 * reach + 1)
    total, count = (np.convolve(v, window)[reach:-reach] for v in (np.where(known, level_db, 0), known))
    return np.where(count > 1, level_db - (total - level_db) / np.maximum(count - 1, 1), 0 * level_db)
