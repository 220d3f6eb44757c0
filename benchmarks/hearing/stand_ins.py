"""Synthetic stand-ins for kinds of playing of which no labelled recording is at hand.

Their notes come from takes that the networks never saw. With another sound font than the one fitted
on, so do their instruments.
"""

from collections.abc import Iterator
from pathlib import Path

import material
import numpy as np
import players
from material import Clip

from tempoexpress.model import Score

_CLIPS = 16


def fast_saxophone(data: Path, soundfont: Path) -> Iterator[Clip]:
    """Jazz solos a fifth faster than played, with scoops and vibrato, in a small room."""
    rng = np.random.default_rng(1)
    for _ in range(_CLIPS):
        notes = material.melody(material.takes(data, "jazz/lines"), rng, speed=1.2)
        clip = material.played(notes, int(rng.choice([*players.SAXOPHONES])), soundfont, rng)
        yield material.in_room(clip, 0.5, 8, rng)


def reverberant_flute(data: Path, soundfont: Path) -> Iterator[Clip]:
    """Slurred studies and invented lines, in a hall that is as loud as the direct sound."""
    rng = np.random.default_rng(2)
    for number in range(_CLIPS):
        studies = material.takes(data, "violin/test")
        notes = material.melody(studies, rng, slurred=0.9) if number % 2 else material.invented(rng)
        yield material.in_room(material.played(notes, 73, soundfont, rng), 1.8, -2, rng)


def score_of(clip: Clip) -> Score:
    """The very notes, in a rhythm that is off by about 15%, as a written one is."""
    notes = clip.notes
    interval = np.diff(notes.onset_seconds, append=notes.offset_seconds[-1])
    beats = interval * np.random.default_rng(len(notes)).lognormal(0, 0.15, len(notes))
    return Score.of(np.cumsum(beats) - beats, beats, np.rint(notes.pitch))
