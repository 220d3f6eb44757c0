"""The melodic description of a recording (Gómez 5.2): its frames, its notes and its melody as a whole."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from tempoexpress.model.arrays import Floats
from tempoexpress.model.performance import Performance


@dataclass(frozen=True)
class Vibrato:
    """`depth_cents` is the swing to either side of the note."""

    rate_hertz: float
    depth_cents: float


@dataclass(frozen=True)
class NoteShape:
    """How one note sounds. Its three stretches add up to its length.

    `energy` is the mean square of the samples: 0.5 for a sine at full scale. `attack` and `release` say how
    it meets its neighbours: across a rest, with a dip in level, or with none. `written_beats` is the
    note's value in the score, where there is one that holds it.
    """

    energy: float
    attack: Literal["detached", "articulated", "slurred"]
    attack_seconds: float
    sustain: Literal["swelling", "steady", "fading"]
    sustain_seconds: float
    release: Literal["detached", "articulated", "slurred"]
    release_seconds: float
    vibrato: Vibrato | None
    written_beats: float | None = None


@dataclass(frozen=True)
class Outline:
    """Descriptors of the whole melody (Gómez 5.3.3), on MIDI numbers at the player's own tuning.

    `contour` has 1, 0 or -1 for each step up, repeat or step down. `intervals` counts each signed interval,
    and `pitches` gives each pitch's share of the sounding time.
    """

    tuning_cents: float
    notes_per_second: float
    distinct_pitches_per_second: float
    lowest_pitch: int
    highest_pitch: int
    contour: tuple[int, ...]
    intervals: Mapping[int, int]
    pitches: Mapping[int, float]


@dataclass(frozen=True, eq=False)
class Description:
    """`shapes` has one entry for each of `notes`.

    Frame `i` lies at `i * hop_seconds`; its pitch is NaN where there is none. `chordal` says that several
    notes sound at once for much of the time, so that one line of notes cannot describe the recording.
    """

    duration_seconds: float
    chordal: bool
    notes: Performance
    shapes: tuple[NoteShape, ...]
    outline: Outline
    hop_seconds: float
    frame_pitch: Floats
    frame_energy: Floats
