"""A few numbers for each phrase, by which a large case base is narrowed before anything is compared.

Case bases store them: a change needs a new format version. Takes of one phrase share a sketch.
"""

import numpy as np

from tempoexpress.model import Floats, Rows

SKETCH_SIZE = 5


def sketch(written: Rows) -> Floats:
    """Mean and spread of log length, the size of steps, the share of notes on a beat, compound time."""
    lengths = np.log2(written["interval_beats"])
    steps, on_beat = np.sqrt(np.abs(written["step"])), written["beats_into_bar"] % 1 < 0.02
    return np.array([lengths.mean(), lengths.std(), steps.mean(), on_beat.mean(), written["compound"].mean()])
