"""A few numbers for each phrase, by which a large case base is narrowed before anything is compared.

Case bases store them: a change needs a new format version. Takes of one phrase share a sketch.
"""

import numpy as np

from tempoexpress.config.retrieval import RetrievalConfig
from tempoexpress.model import Floats, Ints, Rows, Take, style_of
from tempoexpress.retrieval.protocases import tempo_weights

SKETCH_SIZE = 5
_MOST_QUERIES = 32  # phrases of a long take that speak for it
_OTHER_STYLE = 100.0


def sketch(written: Rows) -> Floats:
    """Mean and spread of log length, the size of steps, the share of notes on a beat, compound time."""
    lengths = np.log2(written["interval_beats"])
    steps, on_beat = np.sqrt(np.abs(written["step"])), written["beats_into_bar"] % 1 < 0.02
    return np.array([lengths.mean(), lengths.std(), steps.mean(), on_beat.mean(), written["compound"].mean()])


def shortlist(index: Floats, take: Take, speed: float, config: RetrievalConfig) -> Ints:
    """The phrases nearest to any of the take's, in its style and near its two tempos.

    A row of `index` is a phrase's sketch, tempo and probability of swing.
    """
    sketches, tempo_bpm, swing = index[:, :SKETCH_SIZE], index[:, -2], index[:, -1]
    queries = take.phrases[:: len(take.phrases) // _MOST_QUERIES + 1]
    apart = np.min([((sketches - sketch(phrase.written)) ** 2).sum(axis=1) for phrase in queries], axis=0)
    source_bpm = take.annotation.tempo_bpm
    apart += 1 - tempo_weights(tempo_bpm, source_bpm, source_bpm * speed, config)
    apart += _OTHER_STYLE * ((swing if style_of(take.swing) == "swing" else 1 - swing) < config.least_style)
    return np.argsort(apart, kind="stable")[: config.most_phrases]
