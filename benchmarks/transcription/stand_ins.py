"""Synthetic stand-ins for kinds of playing of which no labelled recording is at hand.

Their notes come from takes that the networks never saw. With another sound font than the one fitted
on, so do their instruments.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from tempoexpress.model import Score
from training.transcription import melodies, soundfont
from training.transcription.augmentation import in_room
from training.transcription.clips import Clip
from training.transcription.dataset import sampled_clip

_CLIPS = 16


def fast_saxophone(data: Path, bank: Path) -> Iterator[Clip]:
    """Jazz solos a fifth faster than played, with scoops and vibrato, in a small room."""
    rng = np.random.default_rng(1)
    for _ in range(_CLIPS):
        notes = melodies.from_takes(melodies.note_files(data / "takes/jazz/lines"), rng, speed=1.2)
        clip = sampled_clip(notes, int(rng.choice([*soundfont.SAXOPHONES])), bank, rng)
        yield in_room(clip, 0.5, 8, rng)


def reverberant_flute(data: Path, bank: Path) -> Iterator[Clip]:
    """Slurred studies and invented lines, in a hall that is as loud as the direct sound."""
    rng = np.random.default_rng(2)
    for number in range(_CLIPS):
        studies = melodies.note_files(data / "takes/violin/test")
        notes = melodies.from_takes(studies, rng, slurred=0.9) if number % 2 else melodies.invented(rng)
        yield in_room(sampled_clip(notes, 73, bank, rng), 1.8, -2, rng)


def score_of(clip: Clip) -> Score:
    """The very notes, in a rhythm that is off by about 15%, as a written one is."""
    notes = clip.notes
    interval = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    beats = interval * np.random.default_rng(len(notes)).lognormal(0, 0.15, len(notes))
    return Score.of(np.cumsum(beats) - beats, beats, np.rint(notes.pitch))
