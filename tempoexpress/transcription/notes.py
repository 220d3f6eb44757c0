"""From frames to notes: each runs from an onset until the voicing ends or the next note starts."""

from dataclasses import replace

import numpy as np

from tempoexpress.config.transcription import DescriptionConfig
from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Floats, Performance, db_to_velocity
from tempoexpress.transcription.confidence import confidence
from tempoexpress.transcription.frames import FrameFeatures
from tempoexpress.transcription.onsets import NEAR, REST, possible_onsets

_LOUD_DB = -4  # the recording's loud notes get this level: velocity 101
_CYCLE = 18  # frames in a typical cycle of vibrato
_STRAY_SEMITONES = 1.5
_SETTLING = 8  # frames in which a scoop or the last note's echo may still hide the pitch


def find_notes(track: FrameFeatures, config: DescriptionConfig) -> Performance:
    notes = heard_notes(track, config)
    if not track.chordal:  # among chords every note is unsure, and yet there is music
        notes = notes[notes.confidence >= config.least_confidence]
    if not len(notes):
        raise TempoExpressError("no pitched notes were heard. Use a recording of one voice or instrument.")
    return notes


def heard_notes(track: FrameFeatures, config: DescriptionConfig) -> Performance:
    """However unsure, and perhaps none."""
    return cut_notes(track, possible_onsets(track, config).starts(config), config)


def cut_notes(track: FrameFeatures, starts: Floats, config: DescriptionConfig) -> Performance:
    """The notes that begin at the given frames, where anything sounds after them."""
    rows = []
    for start, limit in zip(starts, np.r_[starts, len(track.voicing) - 1][1:], strict=True):
        first = round(start)
        voiced = np.flatnonzero(track.voicing[first : round(limit)] > config.voicing_threshold)
        if not len(voiced):
            continue
        # Sound that resumes after a rest belongs to the next note, whose onset may lie a little later.
        rests = np.flatnonzero((np.diff(voiced) > REST) & (voiced[1:] > NEAR))
        stop = first + voiced[rests[0] if len(rests) else -1] + 1
        end = limit if stop == round(limit) else stop - 0.5
        if (end - start) * track.hop_seconds >= config.shortest_seconds:
            frames = slice(first, stop)
            rows.append((start, end, held_pitch(track, frames), _level_db(track.level_db[frames])))
    if not rows:
        return Performance.of([], [], [])
    start, end, pitch, level_db = np.array(rows).T
    velocity = db_to_velocity(level_db - np.percentile(level_db, 90) + _LOUD_DB)
    notes = Performance.of(start * track.hop_seconds, end * track.hop_seconds, pitch, velocity)
    return replace(notes, confidence=confidence(track, notes))


def held_pitch(track: FrameFeatures, frames: slice) -> float:
    """The pitch that the note reaches once vibrato is averaged out. Scoops, sags and falls lie below it."""
    contour = track.contour[frames]
    weight = track.voicing[frames] * track.clarity[frames] + 1e-6
    weight *= np.minimum(np.arange(1, len(contour) + 1), _SETTLING)
    order = contour.argsort()
    below = weight[order].cumsum()
    median = contour[order[np.searchsorted(below, below[-1] / 2)]]
    near = contour[np.abs(contour - median) < _STRAY_SEMITONES]
    if len(near) < _CYCLE + _SETTLING:
        return float(median)
    averages = np.sort(np.convolve(near, np.ones(_CYCLE) / _CYCLE, "valid"))
    return float(averages[3 * len(averages) // 4])


def _level_db(level_db: Floats) -> float:
    """The mean power of the louder half, so that a long decay does not make a note soft."""
    return float(10 * np.log10(np.mean(10 ** (np.sort(level_db)[len(level_db) // 2 :] / 10))))
