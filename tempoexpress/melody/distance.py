"""Edit distances from one melody to many: by I-R structures (thesis 5.1-5.3) and by notes (6.1-6.6).

The query is the source: its elements are deleted, and the others' are inserted. Distances are sums,
so they grow with length.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from tempoexpress.config.melody import MelodyConfig, NoteDistanceConfig
from tempoexpress.edit_distance import Operation, padded, solve, window_sums
from tempoexpress.melody.structures import Structure
from tempoexpress.model import Floats, Ints, Score

_LABELS = {label: code for code, label in enumerate(("P", "D", "ID", "IP", "VP", "R", "IR", "VR", "M"), 1)}
_LABELS |= {f"({label})": -code for label, code in _LABELS.items()}
_FIRST_DYAD = 10


def encode_structures(structures: Sequence[Structure]) -> Floats:
    """I-R structures as numbers, shaped (structures, 4).

    The columns are the label's code (negated when retrospective), the size in notes, the direction and the
    overlap.
    """
    rows = [
        (
            _LABELS.get(each.label) or _FIRST_DYAD + int(each.label),
            len(each.notes),
            each.direction,
            each.overlap,
        )
        for each in structures
    ]
    return np.array(rows, float).reshape(-1, 4)


def structure_distances(query: Floats, others: Sequence[Floats], config: MelodyConfig) -> Floats:
    """The I-R edit distance from one encoded melody to each of the others, shaped (others,)."""
    return padded_distances(query, *padded(others), config) if len(others) else np.zeros(0)


def padded_distances(query: Floats, stack: Floats, lengths: Ints, config: MelodyConfig) -> Floats:
    """`structure_distances` to melodies that `edit_distance.padded` has stacked already."""
    operations = structure_operations(query, stack, config)
    table = solve(len(query), stack.shape[1], operations, batch=len(stack), trace=False)
    return table.distance(columns=lengths)


def structure_operations(query: Floats, stack: Floats, config: MelodyConfig) -> list[Operation]:
    """The edit operations of equations 5.1 to 5.3, against a stack shaped (melodies, structures, 4)."""
    weights = config.structure_distance
    label, size, direction, overlap = np.moveaxis(stack, -1, 0).copy()

    def replacing(i: int) -> Floats:
        own_label, own_size, own_direction, own_overlap = query[i]
        unlike = np.where(label == -own_label, weights.retrospective, label != own_label)
        return weights.replacement * (
            weights.label * unlike
            + weights.size * abs(size - own_size)
            + weights.direction * abs(direction - own_direction)
            + weights.overlap * abs(overlap - own_overlap)
        )

    return [
        Operation("replace", 1, 1, replacing),
        Operation("delete", 1, 0, weights.deletion * query[:, 1:2]),
        Operation("insert", 0, 1, weights.insertion * size[:, None]),
    ]


class Notes(NamedTuple):
    """What the note distance compares. Each field is shaped (notes,), or (melodies, notes) for a batch."""

    pitch: Floats
    duration: Floats
    onset: Floats


def note_operations(
    query: Score, others: Sequence[Score], config: MelodyConfig
) -> tuple[list[Operation], Ints]:
    """The operations of the note distance for `edit_distance.solve`, and the others' lengths in notes.

    Each melody is taken relative to its own mean pitch and first onset. `others` must not be empty.
    """
    pitch, lengths = padded([score.pitch for score in others])
    duration, _ = padded([score.duration_beats for score in others])
    onset, _ = padded([score.onset_beats for score in others])
    own = Notes(
        query.pitch - query.pitch.mean(), query.duration_beats, query.onset_beats - query.onset_beats[0]
    )
    batch = Notes(pitch - (pitch.sum(axis=1) / lengths)[:, None], duration, onset - onset[:, :1])
    return operations_between(own, batch, config.note_distance), lengths


def operations_between(own: Notes, batch: Notes, weights: NoteDistanceConfig) -> list[Operation]:
    """The edit operations of equations 6.1 to 6.6, from one melody to a batch, without normalising."""

    def joining(source: int, target: int, i: int) -> Floats:
        """`source` notes from `i` on, against each run of `target` notes; one of the two is 1."""
        semitones = abs(batch.pitch - own.pitch[i : i + source, None, None]).sum(axis=0)
        beats = abs(window_sums(batch.duration, target) - own.duration[i : i + source].sum())
        return (
            weights.pitch * window_sums(semitones, target)
            + weights.duration * beats
            + weights.onset * abs(batch.onset[:, : beats.shape[1]] - own.onset[i])
        )

    joined = range(2, weights.most_joined + 1)
    return [
        Operation("replace", 1, 1, partial(joining, 1, 1)),
        Operation("delete", 1, 0, weights.duration * own.duration[:, None]),
        Operation("insert", 0, 1, weights.duration * batch.duration[:, None]),
        *(Operation("consolidate", count, 1, partial(joining, count, 1)) for count in joined),
        *(Operation("fragment", 1, count, partial(joining, 1, count)) for count in joined),
    ]
