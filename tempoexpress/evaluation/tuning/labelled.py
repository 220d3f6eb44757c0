"""Takes whose right annotation is known: notes CSVs with a `score_note` column, beside their score.

`score_note` counts the score's notes from 0. It is empty for an added note, the same for all fragments
of one note, and names the first of several notes played as one. An `event` column may name each note's
kind of event too: only that tells an ornament from an insertion, or a consolidation from a deletion.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tempoexpress.analysis.fit import fit_score
from tempoexpress.config.analysis import FollowingConfig
from tempoexpress.errors import TempoExpressError, about, progress
from tempoexpress.evaluation.tuning.example_tables import find_columns, number
from tempoexpress.io.scores import SCORE_SUFFIXES, read_parts
from tempoexpress.io.table import write_table
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Event, Ints, Kind, Part, Performance, Score

_LABEL, _EVENT = "score_note", "event"
_KINDS = {name: kind for kind in Kind if kind != Kind.DELETION for name in (kind.value, kind.value[0])}


@dataclass(frozen=True, eq=False)
class LabelledTake:
    """A take with its ground-truth annotation.

    `score_note`, shape (played notes,), has -1 for a note that the score lacks. `kinds` has the events that
    are known, by played note.
    """

    tune: str
    score: Score
    notes: Performance
    score_note: Ints
    kinds: Mapping[int, Kind] = field(default_factory=dict)
    name: str = ""

    def agrees(self, played: int, score_note: int, kind: Kind) -> bool:
        """Whether the labels tie note `played` to `score_note`, by an event of this `kind`."""
        return bool(self.score_note[played] == score_note) and self.kinds.get(played, kind) == kind


def score_notes(events: Iterable[Event], played_count: int) -> Ints:
    """The score note of each played note by `events`, or -1; shape (played_count,)."""
    labels = np.full(played_count, -1)
    for event in events:
        if event.score:
            labels[event.performance.start : event.performance.stop] = event.score.start
    return labels


def write_labels(path: Path, notes: Performance, events: Sequence[Event], index: Ints) -> None:
    """Write a take with its labels, as `read_labelled_takes` reads it.

    `index` gives the place in the score's file of each note that the events count.
    """
    columns = np.c_[notes.onset_seconds, notes.offset_seconds, notes.pitch, notes.velocity].round(6)
    count = 3 if np.isnan(notes.velocity).all() else 4
    rows = (
        [
            *(None if np.isnan(value) else value for value in columns[j, :count].tolist()),
            int(index[event.score.start]) if event.score else None,
            event.kind.value,
        ]
        for event in events
        for j in event.performance
    )
    write_table(path, [*("onset", "offset", "pitch", "velocity")[:count], _LABEL, _EVENT], rows)


def read_labelled_takes(folder: Path, config: FollowingConfig) -> list[LabelledTake]:
    """The takes of every tune folder at or under `folder`. CSVs without labels are passed over."""
    if not folder.is_dir():
        raise TempoExpressError(f"{folder}: is not a folder. Give one that has a sub-folder for each tune.")
    named = (path for path in sorted(folder.rglob("*")) if path.stem.lower() == "score")
    scores = {path.parent: path for path in named if path.suffix.lower() in SCORE_SUFFIXES}
    takes = []
    for done, (tune, score_path) in enumerate(scores.items(), 1):
        paths = (path for path in sorted(tune.glob("[!.]*")) if path.suffix.lower() == ".csv")
        if tables := {path: rows for path in paths if (rows := find_columns(path, ("onset", _LABEL)))}:
            parts = read_parts(score_path)
            for path, rows in tables.items():
                with about(path):
                    takes.append(_take(path, rows, parts, config))
        progress("Reading", done / len(scores))
    if not takes:
        raise TempoExpressError(
            f"{folder}: holds no labelled takes. Each tune needs a folder with a file named score.* "
            f"and notes CSVs that have a {_LABEL} column, as annotate --labels-out writes them."
        )
    return takes


def _take(
    path: Path, rows: list[dict[str, str]], parts: Sequence[Part], config: FollowingConfig
) -> LabelledTake:
    notes = read_notes(path)
    score = (parts[0] if len(parts) == 1 else fit_score(parts, notes, config).part).score
    # Reading the notes sorts them and may leave some out, so each finds its row by its onset.
    rows = sorted(rows, key=lambda row: number(row["onset"], "onset"))
    onsets = np.array([number(row["onset"], "onset") for row in rows])
    rows = [rows[k] for k in np.searchsorted((onsets[1:] + onsets[:-1]) / 2, notes.onset_seconds)]
    labels = np.array([number(row[_LABEL] or "-1", _LABEL) for row in rows])
    if not np.isin(labels, np.arange(-1, len(score))).all():
        raise TempoExpressError(
            f"a {_LABEL} names no note of the score. Count its notes from 0 to {len(score) - 1}."
        )
    events = {j: row[_EVENT].lower() for j, row in enumerate(rows) if row.get(_EVENT)}
    if unknown := sorted(set(events.values()) - set(_KINDS)):
        known = ", ".join(dict.fromkeys(_KINDS.values()))
        raise TempoExpressError(f'has "{unknown[0]}" in its {_EVENT} column. Use one of {known}.')
    kinds = {j: _KINDS[name] for j, name in events.items()}
    return LabelledTake(str(path.parent), score, notes, labels.astype(int), kinds, str(path))
