"""Scores and takes as new MIDI files, and any `MidiFile` to disk or to pretty_midi."""

import io
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.bars import Signature
from tempoexpress.io.files import replacing
from tempoexpress.io.midi.events import NOTE_OFF, NOTE_ON, PROGRAM, Event, Meta, MidiFile, encode, meta, wheel
from tempoexpress.io.midi.grid import BeatGrid, signature_events, tempo_events
from tempoexpress.io.midi.song import Song
from tempoexpress.model import Performance, Score

RELEASE_VELOCITY = 64

_SCORE_TICKS = 10_080  # a quarter note; holds every tuplet up to 10 exactly
_SCORE_MARK = b"TempoExpress score, format 1, quarter notes a beat: %g"
_BEATS = {
    meta(Meta.TEXT, _SCORE_MARK % beat): beat
    for denominator in range(1, 257)
    for beat in (4 / denominator, 12 / denominator)
}
_TAKE_TICKS = 960  # about half a millisecond at 120 BPM
_VELOCITY = 80
_ALTO_SAXOPHONE = 65
_BEND_RANGE_SEMITONES = 2  # General MIDI's
_IN_TUNE_SEMITONES = 0.03


def write_midi(path: Path, file: MidiFile) -> None:
    """Write a file whole, or not at all."""
    with replacing(path) as draft:
        draft.write_bytes(encode(file))


def to_pretty_midi(file: MidiFile) -> Any:
    """A file as a `pretty_midi.PrettyMIDI`, for callers who gave one and so have the package."""
    import pretty_midi

    try:
        return pretty_midi.PrettyMIDI(io.BytesIO(encode(file)))
    except ValueError as error:
        raise TempoExpressError(f"pretty_midi cannot hold the result ({error}). Give it in parts.") from error


def marked_beat(song: Song) -> float | None:
    """The beat, in quarter notes, of a score that `write_score` wrote and no sequencer has saved since."""
    if song.ticks_per_quarter != _SCORE_TICKS:
        return None
    return next(
        (_BEATS[message] for tick, message in song.file.tracks[0] if not tick and message in _BEATS), None
    )


def write_score(path: Path, score: Score) -> None:
    """The file begins on a bar line, and bears a mark by which it is read back note for note."""
    first, beat = score.metres[0], score.beat_quarters
    bar_beats = first.bar_quarters / beat
    bars_before = np.ceil((first.start_beats - score.onset_beats.min(initial=first.start_beats)) / bar_beats)
    origin = first.start_beats - bars_before * bar_beats
    signatures = [
        Signature(
            0 if metre is first else (metre.start_beats - origin) * beat, metre.numerator, metre.denominator
        )
        for metre in score.metres
    ]
    events = [(0, meta(Meta.TEXT, _SCORE_MARK % beat)), *signature_events(signatures, _SCORE_TICKS)]
    ticks = np.rint((np.c_[score.onset_beats, score.offset_beats] - origin) * beat * _SCORE_TICKS).astype(int)
    for (onset, offset), key in zip(ticks.tolist(), score.pitch.tolist(), strict=True):
        events += _note(onset, offset, key, _VELOCITY)
    write_midi(path, MidiFile(0, _SCORE_TICKS, [sorted(events, key=itemgetter(0))]))


def take_midi(notes: Performance, grid: BeatGrid | None = None, *, tuning: float | None = None) -> MidiFile:
    """Played notes at their own seconds, on the bars of `grid` (120 BPM in 4/4 without one).

    With `tuning`, in semitones from A = 440 Hz, the keys are the nearest at that tuning, and one pitch bend
    serves for all. Without it, each note is bent to its exact pitch.
    """
    grid = grid or BeatGrid.constant()
    keys = np.clip(np.rint(notes.pitch - (tuning or 0)), 0, 127).astype(int)
    bends = (
        notes.pitch - keys
        if tuning is None
        else np.full(len(keys), tuning * (abs(tuning) > _IN_TUNE_SEMITONES))
    )
    velocities = np.clip(np.rint(np.nan_to_num(notes.velocity, nan=_VELOCITY)), 1, 127).astype(int)
    ticks = np.rint(grid.quarters_at(np.c_[notes.onset_seconds, notes.offset_seconds]) * _TAKE_TICKS).astype(
        int
    )
    events, bent = [(0, bytes([PROGRAM, _ALTO_SAXOPHONE]))], wheel(0, 0)
    columns = (ticks.clip(0), keys, bends, velocities)
    for (onset, offset), key, bend, velocity in zip(*(column.tolist() for column in columns), strict=True):
        if (message := wheel(0, bend / _BEND_RANGE_SEMITONES)) != bent:
            events.append((onset, bent := message))
        events += _note(onset, max(offset, onset + 1), key, velocity)
    conductor = tempo_events(grid, _TAKE_TICKS) + signature_events(grid.signatures, _TAKE_TICKS)
    return MidiFile(1, _TAKE_TICKS, [sorted(track, key=itemgetter(0)) for track in (conductor, events)])


def _note(onset: int, offset: int, key: int, velocity: int) -> list[Event]:
    return [(onset, bytes([NOTE_ON, key, velocity])), (offset, bytes([NOTE_OFF, key, RELEASE_VELOCITY]))]
