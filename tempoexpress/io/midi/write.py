"""Write scores and takes as MIDI files."""

from pathlib import Path

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.io.files import replacing
from tempoexpress.io.midi.song import Song
from tempoexpress.model import Performance, Score

_SCORE_TICKS = 10_080  # a quarter note; holds every tuplet up to 10 exactly
_SCORE_MARK = "TempoExpress score, format 1, quarter notes a beat: "
_BEATS = {
    f"{_SCORE_MARK}{beat:g}".encode(): beat for power in range(8) for beat in (4 / 2**power, 3 / 2**power)
}
_TAKE_TICKS = 960  # about half a millisecond at 120 BPM
_VELOCITY = 80
_ALTO_SAXOPHONE = 65
_WHEEL_PER_SEMITONE = 4096


def marked_beat(song: Song) -> float | None:
    """The beat, in quarter notes, of a score that `write_score` wrote and no sequencer has saved since."""
    if song.ticks_per_quarter != _SCORE_TICKS:
        return None
    return next((_BEATS[text] for text in song.texts if text in _BEATS), None)


def write_score(path: Path, score: Score) -> None:
    """The file begins on a bar line, and bears a mark by which it is read back note for note."""
    import mido

    first = score.metres[0]
    bar_beats = first.bar_quarters / score.beat_quarters
    bars_before = np.ceil((first.start_beats - score.onset_beats.min(initial=first.start_beats)) / bar_beats)
    origin = first.start_beats - bars_before * bar_beats

    def tick(beats: float) -> int:
        return round((beats - origin) * score.beat_quarters * _SCORE_TICKS)

    events = [(0, mido.MetaMessage("text", text=f"{_SCORE_MARK}{score.beat_quarters:g}"))]
    for metre in score.metres:
        if metre.denominator.bit_count() != 1:
            raise TempoExpressError(f"{path}: MIDI cannot hold {metre.numerator}/{metre.denominator} time.")
        signature = mido.MetaMessage(
            "time_signature", numerator=metre.numerator, denominator=metre.denominator
        )
        events.append((0 if metre is first else tick(metre.start_beats), signature))
    for onset, offset, pitch in zip(score.onset_beats, score.offset_beats, score.pitch.tolist(), strict=True):
        events.append((tick(onset), mido.Message("note_on", note=pitch, velocity=_VELOCITY)))
        events.append((tick(offset), mido.Message("note_off", note=pitch)))
    track, now = mido.MidiTrack(), 0
    for time, message in sorted(events, key=lambda event: event[0]):
        message.time, now = time - now, time
        track.append(message)
    with replacing(path) as draft:
        mido.MidiFile(type=0, ticks_per_beat=_SCORE_TICKS, tracks=[track]).save(draft)


def write_take(path: Path, notes: Performance) -> None:
    """Fractions of a semitone become pitch bends, at General MIDI's range of two semitones."""
    import pretty_midi

    keys = np.clip(np.rint(notes.pitch), 0, 127).astype(int)
    bends = np.rint(np.clip(notes.pitch - keys, -1, 1) * _WHEEL_PER_SEMITONE).astype(int)
    velocities = np.clip(np.rint(np.nan_to_num(notes.velocity, nan=_VELOCITY)), 1, 127).astype(int)
    player, wheel = pretty_midi.Instrument(_ALTO_SAXOPHONE), 0
    columns = (notes.onset_seconds, notes.offset_seconds, keys, bends, velocities)
    for onset, offset, key, bend, velocity in zip(*(column.tolist() for column in columns), strict=True):
        player.notes.append(pretty_midi.Note(velocity, key, onset, offset))
        if bend != wheel:
            player.pitch_bends.append(pretty_midi.PitchBend(wheel := bend, onset))
    file = pretty_midi.PrettyMIDI(resolution=_TAKE_TICKS)
    file.instruments.append(player)
    with replacing(path) as draft:
        file.write(str(draft))
