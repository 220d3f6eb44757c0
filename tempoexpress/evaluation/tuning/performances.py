"""Tuning the distance between performances to listeners' answers (thesis 6.3.3, equation 6.23).

The examples are a CSV of `target,nearer,farther[,bpm]`: three files of played notes, of which `nearer` was
heard as the more like `target`, and the tempo that they share.
"""

from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from tempoexpress.config.evaluation import DistanceWeights
from tempoexpress.errors import TempoExpressError
from tempoexpress.evaluation.distance import encode, performance_distances
from tempoexpress.evaluation.tuning.evolution import Task
from tempoexpress.evaluation.tuning.example_tables import named_file, positive_number, read_columns
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Floats, velocity_to_db

_ROLES = ("target", "nearer", "farther")
_USUAL_BPM = "120"
_MOST_NOTES = 500
_BATCH = 64


def read_task(path: Path) -> Task:
    """The tuning task for a table of listeners' answers."""
    rows = read_columns(path, _ROLES)
    files = [[named_file(path, row[role]) for role in _ROLES] for row in rows]
    tempos = [positive_number(row.get("bpm") or _USUAL_BPM, "bpm") for row in rows]
    read = cache(_encoded)
    questions = [[read(file, bpm) for file in three] for three, bpm in zip(files, tempos, strict=True)]

    def scorer(chosen: Sequence[int]) -> Callable[[DistanceWeights], float]:
        batches = [[questions[k] for k in chosen[n : n + _BATCH]] for n in range(0, len(chosen), _BATCH)]
        return lambda weights: sum(_predicted(batch, weights) for batch in batches) / len(chosen)

    groups = [str(target) for target, _, _ in files]
    return Task("evaluation.distance", "share of answers predicted", "target", groups, scorer)


def _predicted(questions: Sequence[Sequence[Floats]], weights: DistanceWeights) -> int:
    targets, nearer, farther = zip(*questions, strict=True)
    near, far = performance_distances(targets * 2, nearer + farther, weights).reshape(2, -1)
    return int(np.sum(near < far))


def _encoded(path: Path, bpm: float) -> Floats:
    """In beats from the first note, with loudness about the take's median."""
    notes = read_notes(path)
    if len(notes) > _MOST_NOTES:
        raise TempoExpressError(f"{path} has more than the limit of {_MOST_NOTES} notes. Compare phrases.")
    level_db = velocity_to_db(notes.velocity)
    known = level_db[np.isfinite(level_db)]
    level_db -= np.median(known) if len(known) else 0
    onset_seconds = notes.onset_seconds - notes.onset_seconds[0]
    return encode(onset_seconds * bpm / 60, notes.duration_seconds * bpm / 60, notes.pitch, level_db)
