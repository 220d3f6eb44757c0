"""A clip: sound at 16 kHz in one channel, with its notes. Times are seconds, pitches MIDI numbers."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile
import soxr

from tempoexpress.model import ArraySound, Floats, Performance
from tempoexpress.transcription.spectra import RATE

NO_NOTES = Performance.of([], [], [])
SECONDS = 12  # of a synthetic clip


@dataclass(frozen=True)
class Clip:
    """`samples` is (samples,) at any level. A `chordal` clip has several lines and no note labels."""

    samples: Floats
    notes: Performance
    chordal: bool = False

    @property
    def sound(self) -> ArraySound:
        """The samples, peaking at half of full scale."""
        return ArraySound((0.5 * self.samples / np.abs(self.samples).max()).astype(np.float32)[:, None], RATE)


def read_labels(path: Path) -> Performance:
    """The notes of a CSV file whose first columns are onset, offset and pitch."""
    return Performance.of(*np.loadtxt(path, delimiter=",", skiprows=1, usecols=(0, 1, 2), ndmin=2).T)


def read_recording(path: Path) -> Clip:
    """A mono recording, with the labels in the CSV file of the same name."""
    samples, rate = soundfile.read(path, dtype="float32")
    return Clip(soxr.resample(samples, rate, RATE), read_labels(path.with_suffix(".csv")))


def delayed(notes: Performance, seconds: float) -> Performance:
    """The same notes, `seconds` later."""
    return replace(
        notes, onset_seconds=notes.onset_seconds + seconds, offset_seconds=notes.offset_seconds + seconds
    )


def excerpt(clip: Clip, start: float, stop: float) -> Clip:
    """The part between two times. A note that sounds at `start` begins there."""
    notes = delayed(clip.notes, -start)
    notes = replace(
        notes,
        onset_seconds=notes.onset_seconds.clip(0, stop - start),
        offset_seconds=notes.offset_seconds.clip(0, stop - start),
    )
    samples = clip.samples[round(start * RATE) : round(stop * RATE)]
    return Clip(samples, notes[notes.duration_seconds > 0.02], clip.chordal)
