"""Note segmentation: from frame probabilities to notes, each with a confidence.

A note runs from an onset until the voicing ends or the next note starts. Positions are in frames, and may
be fractional; the notes returned are in seconds.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tempoexpress.config.transcription import DescriptionConfig
from tempoexpress.model import Bools, Floats, Ints, Performance, Track, db_to_velocity
from tempoexpress.model.network import sigmoid
from tempoexpress.transcription import NoNotesError
from tempoexpress.transcription.frames import PERIODIC, FrameFeatures

_REACH = 4  # frames; of two peaks this close only the higher is kept
_FAINTEST = 0.02
REST = 4  # frames without a note, after which sound is a new note however softly it enters
NEAR = 8  # frames between a note's onset and the start of its voicing or its pitch, at most
SAME = 0.7  # semitones within which two pitches are one
CONFIDENCE_FEATURES = 16
_HELD_SHARE = 0.8  # of a note's frames
_LOUD_DB = -4  # the recording's loud notes get this level: velocity 101
_CYCLE = 18  # frames in a typical cycle of vibrato
_STRAY_SEMITONES = 1.5
_SETTLING = 8  # frames in which a scoop or the last note's echo may still hide the pitch
_EDGE = 4  # frames at either end of a note that belong to its transitions


class Onsets(NamedTuple):
    """The frames at which notes may start, in order, and how likely each is."""

    frame: Floats
    probability: Floats

    def starts(self, config: DescriptionConfig) -> Floats:
        """Those that are likely enough to start a note."""
        return self.frame[self.probability >= config.onset_threshold]


def find_notes(track: FrameFeatures, config: DescriptionConfig) -> Performance:
    """The notes that are sure enough. Raises `NoNotesError` if there are none."""
    notes = detected_notes(track, config)
    if not track.chordal:  # among chords every note is unsure, and yet there is music
        notes = without(notes, is_doubtful(track, notes, config))
    if not len(notes):
        raise NoNotesError("no pitched notes were found. Use a recording of one voice or instrument.")
    return notes


def detected_notes(track: FrameFeatures, config: DescriptionConfig) -> Performance:
    """All the notes, however unsure; there may be none."""
    return cut_notes(track, possible_onsets(track, config).starts(config), config)


def is_doubtful(track: FrameFeatures, notes: Performance, config: DescriptionConfig) -> Bools:
    """Which notes are too unsure to keep. A clearly held new pitch stays: only its onset is in doubt."""
    if not len(notes):
        return np.zeros(0, bool)
    # Strings that ring on under a note make it unsafe to edit, but are no reason to drop it.
    doubtful = notes.confidence < config.least_confidence * _monophony(track, notes)
    last_sure = np.maximum.accumulate(np.arange(len(notes)) * ~doubtful)
    new = np.abs(notes.pitch - notes.pitch[last_sure]) >= config.glide_semitones
    new |= doubtful[last_sure]  # nothing sure has come yet
    for i in np.flatnonzero(doubtful & new & (notes.duration_seconds > config.glide_hold_seconds)):
        frames = track.frames(notes.onset_seconds[i], notes.offset_seconds[i])
        held = (np.abs(track.contour[frames] - notes.pitch[i]) < SAME) & (track.clarity[frames] > PERIODIC)
        doubtful[i] = held.mean() < _HELD_SHARE
    return doubtful


def without(notes: Performance, dropped: Bools) -> Performance:
    """The other notes. Where a dropped one only continued the note before it, that one lasts through it."""
    offsets = notes.offset_seconds.copy()
    continues = (notes.onset_seconds[1:] <= offsets[:-1]) & (np.abs(np.diff(notes.pitch)) < SAME)
    for i in np.flatnonzero(dropped[1:] & continues)[::-1]:
        offsets[i] = offsets[i + 1]
    return replace(notes, offset_seconds=offsets)[~dropped]


def onset_mass(track: FrameFeatures) -> Floats:
    """The probability that a note starts near each frame. A soft onset spreads its share over several."""
    return np.minimum(np.convolve(track.onset, [0.15, 0.4, 0.5, 0.5, 0.5, 0.4, 0.15])[3:-3], 1)


def possible_onsets(track: FrameFeatures, config: DescriptionConfig) -> Onsets:
    """The peaks of the onset probability. A note that enters softly or by a glide may lack one."""
    height = np.convolve(track.onset, np.hanning(7))[3:-3]
    mass = onset_mass(track)
    peaks = np.flatnonzero(mass > _FAINTEST)
    peaks = peaks[sliding_window_view(np.pad(height, _REACH), 2 * _REACH + 1)[peaks].argmax(axis=1) == _REACH]
    around = sliding_window_view(np.pad(track.onset, 2), 5)[peaks] ** 2 + 1e-12
    onsets = Onsets(peaks + around @ np.arange(-2, 3) / around.sum(axis=1), mass[peaks])

    voiced = np.flatnonzero(track.voicing > config.voicing_threshold)
    onsets = _ensured(onsets, voiced[np.diff(voiced, prepend=-np.inf) > REST].tolist(), config)
    notes = np.split(voiced, np.searchsorted(voiced, onsets.starts(config)))
    return _ensured(onsets, [frame for frames in notes for frame in _glides(track, frames, config)], config)


def _ensured(onsets: Onsets, frames: list[int], config: DescriptionConfig) -> Onsets:
    """With a note starting near each of `frames`: at the likeliest peak there, or else on the frame."""
    probability, unmarked = onsets.probability.copy(), []
    for frame in frames:
        first, stop = np.searchsorted(onsets.frame, [frame - NEAR, frame + NEAR])
        if first < stop:
            best = first + probability[first:stop].argmax()
            probability[best] = max(probability[best], config.onset_threshold)
        else:
            unmarked.append(frame)
    joined = np.c_[[onsets.frame, probability], [unmarked, [config.onset_threshold] * len(unmarked)]]
    return Onsets(*joined[:, joined[0].argsort()])


def _glides(track: FrameFeatures, frames: Ints, config: DescriptionConfig) -> list[int]:
    """Where the pitch of these frames leaves one held level for another."""
    least = max(round(config.glide_hold_seconds / track.hop_seconds), 1)
    if len(frames) < 2 * least + 1:
        return []
    pitch = track.contour[frames]
    away = np.clip(pitch - np.median(pitch), -2, 2)
    cuts = np.arange(least, len(frames) - least)
    # The cut that explains most of the variance.
    gain = np.cumsum(away - away.mean())[cuts - 1] ** 2 / (cuts * (len(frames) - cuts))
    cut = cuts[gain.argmax()]
    if (
        cut in (cuts[0], cuts[-1])
        or abs(np.median(pitch[:cut]) - np.median(pitch[cut:])) < config.glide_semitones
    ):
        return []
    return [*_glides(track, frames[:cut], config), int(frames[cut]), *_glides(track, frames[cut:], config)]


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
    ringing = np.abs(contour - track.contour[max(frames.start - _EDGE, 0)]) < SAME
    weight[ringing] /= 2  # the note before may ring on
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


def confidence(track: FrameFeatures, notes: Performance) -> Floats:
    """(notes,): the chance that the onset is within 50 ms and the pitch within 50 cents."""
    # The network knows only solo lines, so the chance of a chord counts against a note separately.
    rated = sigmoid(track.networks.confidence(confidence_features(track, notes))[:, 0])
    return rated * _monophony(track, notes)


def _monophony(track: FrameFeatures, notes: Performance) -> Floats:
    """(notes,): the chance that no other line sounds with each."""
    frame, note, _ = _frames_within(track, notes)
    return 1 - np.bincount(note, track.polyphony[frame]) / np.bincount(note)


def confidence_features(track: FrameFeatures, notes: Performance) -> Floats:
    """(notes, CONFIDENCE_FEATURES), each of about unit size."""
    frame, note, firsts = _frames_within(track, notes)
    start, length = frame[firsts], np.diff(firsts, append=len(frame))
    age, mass, away = frame - start[note], onset_mass(track), np.abs(track.contour[frame] - notes.pitch[note])
    inner, early = (age > _EDGE) & (age < length[note] - _EDGE), age < 2 * _EDGE
    before = start[:, None] - np.arange(_EDGE + 1, 3 * _EDGE + 1)
    level_db = np.maximum.reduceat(track.level_db[frame], firsts)
    per_frame = track.voicing[frame], track.clarity[frame], np.minimum(away, 1), away > 2
    own = [
        mass[start],
        track.onset[start],
        np.maximum.reduceat(mass[frame] * inner, firsts),
        (mass.take(before, mode="clip") * (before >= 0)).max(axis=1),
        *(np.bincount(note, values) / length for values in per_frame),
        np.bincount(note, early & (away < 0.5)) / np.minimum(length, 2 * _EDGE),
        np.tanh((level_db - np.median(level_db)) / 20),
    ]
    steps = np.abs(np.diff(notes.pitch, prepend=notes.pitch[0] - 2, append=notes.pitch[-1] + 2))
    kinds = np.c_[steps < 0.6, np.abs(steps - 12) < 0.6]  # repeated notes and octaves
    rest = np.tanh(10 * (notes.onset_seconds - np.r_[-1, notes.offset_seconds[:-1]]))
    return np.c_[2 * np.transpose(own), kinds[:-1], kinds[1:], rest, np.log(notes.duration_seconds / 0.2)]


def note_frames(track: Track, notes: Performance) -> list[slice]:
    """The frames of each note; at least one."""
    return list(map(track.frames, notes.onset_seconds.tolist(), notes.offset_seconds.tolist()))


def _frames_within(track: Track, notes: Performance) -> tuple[Ints, Ints, Ints]:
    """All the notes' frames in a row, the note of each, and where in that row each note begins."""
    start, stop = np.array([(each.start, each.stop) for each in note_frames(track, notes)]).T
    note = np.repeat(np.arange(len(notes)), stop - start)
    firsts = np.searchsorted(note, np.arange(len(notes)))
    return np.arange(len(note)) + (start - firsts)[note], note, firsts
