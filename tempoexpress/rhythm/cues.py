"""What melody and articulation say about which notes are on the beat, whatever the tempo."""

import numpy as np

from tempoexpress.model import Floats, Performance

_INTERVAL_EDGES = np.array([-4.5, -2.5, -1.5, -0.5, 0.5, 1.5, 2.5, 4.5])
_LEGATO_SECONDS = 0.02


def beat_cues(notes: Performance) -> Floats:
    """A row a note: the kinds of the two intervals before it and the two after, and the gaps beside it."""
    kinds = np.eye(len(_INTERVAL_EDGES) + 1)[np.searchsorted(_INTERVAL_EDGES, np.diff(notes.pitch))]
    gaps = np.log(np.maximum(notes.onset_seconds[1:] - notes.offset_seconds[:-1], 0) + _LEGATO_SECONDS)
    between = np.zeros((len(notes) + 3, kinds.shape[1] + 1))
    between[2:-2] = np.c_[kinds, np.clip(gaps - np.median(gaps), -1, 1)]
    return np.hstack([between[k : k + len(notes)] for k in range(4)])
