"""Synthetic takes: a written tune played by the performer model. They make the starter cases and the demo."""

import re
from fractions import Fraction

import numpy as np

from tempoexpress.adaptation import adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.problem import analyse_take
from tempoexpress.config import Config
from tempoexpress.model import Metre, Performance, Score, Style

_NOTE = re.compile(r"(?:r|([A-G])([#b]?)(\d))(?::([\d/.]+))?")
_START_SECONDS, _VELOCITY = 0.25, 88


def written(text: str, metre: Metre | None = None) -> Score:
    """Read notes such as `Bb4:1/2 C5 | r:1`. A length, in beats, holds until the next; `r` is a rest."""
    notes, now, length = [], Fraction(0), Fraction(1)
    for word in text.replace("|", " ").split():
        match = _NOTE.fullmatch(word)
        assert match, word
        letter, accidental, octave, beats = match.groups()
        length = Fraction(beats or length)
        if letter:
            pitch = (
                "C D EF G A B".index(letter) + {"#": 1, "b": -1, "": 0}[accidental] + 12 * (int(octave) + 1)
            )
            notes.append((float(now), float(length), pitch))
        now += length
    onset, duration, pitches = np.array(notes).T
    return Score.of(onset, duration, pitches, metre)


def perform(score: Score, tempo_bpm: float, style: Style, config: Config) -> Performance:
    """A mechanical take, adapted with no precedents and nothing kept, is the model's own playing."""
    onsets = _START_SECONDS + score.onset_beats * 60 / tempo_bpm
    lengths = score.duration_beats * 60 / tempo_bpm * np.r_[np.full(len(score) - 1, 0.5), 0.9]
    plain = Performance.of(onsets, onsets + lengths, score.pitch, _VELOCITY)
    take = analyse_take(
        score, plain, annotate(score, plain, config.following), float(style == "swing"), config
    )
    return adapt(take, [], Request(speed=1, keep=0), config).plan.result
