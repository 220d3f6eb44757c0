"""Synthetic case bases in which a player shows a known habit, and a way to adapt a take by them."""

from dataclasses import replace

import numpy as np
from takes import analysed, eighths, play

from tempoexpress.adaptation import adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.model import Example, style_of
from tempoexpress.retrieval.pool import Pool

TUNE = eighths(0)


def examples_of(tune, score, takes, config, swing=1.0, origin="played", performer=""):
    """`takes` maps names to notes."""
    return [
        Example(tune, name, origin, swing, phrase, performer)
        for name, notes in takes.items()
        for phrase in analysed(score, notes, config, swing).phrases
    ]


def lessons(config, ways, tunes=3, swing=1.0, **labels):
    """Other tunes than `TUNE`. `ways` maps each tempo to options of `play`, or to a function like it."""
    examples = []
    for seed in range(1, tunes + 1):
        score = eighths(seed)
        takes = {
            f"at {bpm}": way(score, bpm) if callable(way) else play(score, bpm, **way)
            for bpm, way in ways.items()
        }
        examples += examples_of(f"tune {seed}", score, takes, config, swing, **labels)
    return examples


def solve(config, take, cases, speed, score=TUNE, swing=1.0, **asked):
    """`cases` are a pool, or examples."""
    pool = cases if isinstance(cases, Pool) else Pool.of(cases, style_of(swing), config)
    return adapt(analysed(score, take, config, swing), [pool], Request(speed, **asked), config)


def peaks(score):
    steps = np.diff(score.pitch)
    return np.r_[False, (steps[:-1] > 0) & (steps[1:] < 0), False]


def before_falls(score):
    return np.r_[np.diff(score.pitch) <= -3, False]


def after_rising_leaps(score):
    return np.r_[False, np.diff(score.pitch) >= 3]


def troughs(score):
    return peaks(replace(score, pitch=-score.pitch))


def with_four_habits(score, bpm):
    """Holds peaks, clips notes before a fall, accents troughs, and slides from above into rising leaps."""
    notes = play(score, bpm, share=np.where(before_falls(score), 0.4, 0.8), velocity=70 + 25 * troughs(score))
    late = np.roll(peaks(score), 1) * 9 / bpm
    notes = replace(
        notes, onset_seconds=notes.onset_seconds + late, offset_seconds=notes.offset_seconds + late / 2
    )
    graced = np.flatnonzero(after_rising_leaps(score) & (np.arange(len(score)) > 0))
    notes = notes[np.sort(np.r_[np.arange(len(score)), graced])]
    graces = graced + np.arange(len(graced))
    notes.offset_seconds[graces] = notes.onset_seconds[graces]
    notes.onset_seconds[graces] -= 0.06
    notes.pitch[graces] += 1
    notes.offset_seconds[:-1] = np.minimum(notes.offset_seconds[:-1], notes.onset_seconds[1:])
    return notes
