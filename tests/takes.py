"""Small synthetic takes whose playing is known exactly."""

import numpy as np

from tempoexpress.analysis.annotation import annotate
from tempoexpress.analysis.problem import analyse_take
from tempoexpress.io.scores import write_score
from tempoexpress.io.takes import read_notes, write_notes
from tempoexpress.model import Example, Performance, Score

_STEPS = [-4, -3, -2, -1, 1, 2, 3, 4]


def eighths(seed, count=33):
    """A line of eighth notes that never repeats a pitch."""
    steps = np.random.default_rng(seed).choice(_STEPS, count)
    return Score.of(np.arange(count) / 2, 0.5, 66 + np.cumsum(steps))


def play(score, bpm, swing=1.0, share=0.8, velocity=80, graces=(), jitter=0.0):
    """`graces` are the score notes that a 60 ms semitone from below leads into."""
    beats = score.onset_beats + (score.onset_beats % 1 == 0.5) * (swing / (1 + swing) - 0.5)
    onsets = 1 + (beats + np.random.default_rng(round(bpm)).normal(0, jitter, len(score))) * 60 / bpm
    lengths = share * np.diff(onsets, append=onsets[-1] + score.duration_beats[-1] * 60 / bpm)
    rows = np.column_stack(np.broadcast_arrays(onsets, onsets + lengths, score.pitch, velocity))
    rows = np.array(
        sorted([*rows.tolist(), *([onsets[n] - 0.06, onsets[n], score.pitch[n] - 1, 70] for n in graces)])
    )
    rows[:-1, 1] = np.minimum(rows[:-1, 1], rows[1:, 0])
    return Performance.of(*rows.T)


def analysed(score, notes, config, swing=1.0):
    return analyse_take(score, notes, annotate(score, notes, config.following), swing, config)


def examples(tune, score, takes, config, swing=1.0):
    return [
        Example(tune, f"take {number}", "synthetic", swing, phrase)
        for number, notes in enumerate(takes)
        for phrase in analysed(score, notes, config, swing).phrases
    ]


def write_tune(folder, score, takes):
    """A tune folder; returns the paths of the score and the takes."""
    folder.mkdir(parents=True, exist_ok=True)
    write_score(folder / "score.mid", score)
    for name, notes in takes.items():
        write_notes(folder / f"{name}.csv", notes)
    return folder / "score.mid", *(folder / f"{name}.csv" for name in takes)


def swing_ratio(notes):
    """Of a line of eighths that starts on a beat, or of a file of one."""
    notes = notes if isinstance(notes, Performance) else read_notes(notes)
    gaps = np.diff(notes.onset_seconds)
    return np.exp(np.mean(np.log(gaps[:-1:2] / gaps[1::2])))


def sounding_share(notes):
    return np.mean(notes.duration_seconds[:-1] / np.diff(notes.onset_seconds))
