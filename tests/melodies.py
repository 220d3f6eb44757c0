"""Melodies for the tests of analysis and matching. The named tunes are traditional."""

import numpy as np
from hypothesis import strategies as st
from msgspec import structs

from tempoexpress.model import Metre, Performance, Score


def melody(pitches, lengths=1.0, metre=None, start=0.0):
    """One note after another; a pitch of None is a rest."""
    lengths = np.broadcast_to(np.asarray(lengths, float), len(pitches))
    notes = np.array([pitch is not None for pitch in pitches])
    onsets = start + lengths.cumsum() - lengths
    return Score.of(onsets[notes], lengths[notes], [pitch for pitch in pitches if pitch is not None], metre)


def played(score, semitones=0.0, beat_seconds=0.5, start_seconds=0.0):
    onsets = start_seconds + beat_seconds * score.onset_beats
    return Performance.of(
        onsets, onsets + 0.9 * beat_seconds * score.duration_beats, score.pitch + semitones, 80
    )


def changed(section, **values):
    return structs.replace(section, **values)


@st.composite
def melodies(draw, min_notes=1, max_notes=40):
    note = st.tuples(
        st.integers(48, 84), st.sampled_from([0.25, 1 / 3, 0.5, 1, 1.5, 4]), st.sampled_from([0, 0, 0, 1])
    )
    pitch, length, rest = np.array(draw(st.lists(note, min_size=min_notes, max_size=max_notes))).T
    metre = draw(st.sampled_from([Metre(), Metre(3, 4, -2.0), Metre(6, 8), Metre(7, 8)]))
    return Score.of((length + rest).cumsum() - length, length, pitch, metre)


JACQUES = melody(
    [60, 62, 64, 60] * 2 + [64, 65, 67] * 2 + [67, 69, 67, 65, 64, 60] * 2 + [60, 55, 60] * 2,
    [1] * 8 + [1, 1, 2] * 2 + [0.5, 0.5, 0.5, 0.5, 1, 1] * 2 + [1, 1, 2] * 2,
)
TWINKLE = melody(
    [60, 60, 67, 67, 69, 69, 67, 65, 65, 64, 64, 62, 62, 60] + [67, 67, 65, 65, 64, 64, 62] * 2,
    [1, 1, 1, 1, 1, 1, 2] * 4,
)
GREENSLEEVES = melody(
    [69, 72, 74, 76, 77, 76, 74, 71, 67, 69, 71, 72, 69, 69, 68, 69, 71, 68, 64],
    [1, 2, 1, 1.5, 0.5, 1, 2, 1, 1.5, 0.5, 1, 2, 1, 1.5, 0.5, 1, 2, 1, 2],
    Metre(3, 4, -2.0),
)
TUNES = {"jacques": JACQUES, "twinkle": TWINKLE, "greensleeves": GREENSLEEVES}
