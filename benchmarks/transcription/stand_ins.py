"""Synthetic stand-ins for kinds of playing of which no labelled recording is at hand.

Their notes come from takes that the networks never saw. With another sound font than the one fitted
on, so do their instruments.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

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


def bass(data: Path, bank: Path) -> Iterator[Clip]:
    """Lines on acoustic and electric basses, from MIDI 21 to 43."""
    rng = np.random.default_rng(3)
    for _ in range(_CLIPS):
        notes = melodies.in_range(melodies.invented(rng, (0.25, 0.6)), 21, 43, rng)
        notes = notes[notes.duration_seconds > 0.1]
        part = soundfont.line(notes, int(rng.choice([*soundfont.BASSES])), rng)
        yield Clip(soundfont.sampled([part], bank), notes)


def piccolo(data: Path, bank: Path) -> Iterator[Clip]:
    """Studies from MIDI 90 to 108, in a room."""
    rng = np.random.default_rng(4)
    for _ in range(_CLIPS):
        notes = melodies.from_takes(melodies.note_files(data / "takes/violin/test"), rng)
        notes = melodies.in_range(notes, 90, 108, rng)
        yield in_room(Clip(soundfont.sampled([soundfont.line(notes, 72, rng)], bank), notes), 0.8, 6, rng)


ALL = fast_saxophone, reverberant_flute, bass, piccolo
