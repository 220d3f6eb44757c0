"""Takes whose right annotation is known: notes CSVs with a `score_note` column, beside their score.

`score_note` counts the score's notes from 0. It is empty for an added note, the same for all fragments
of one note, and names the first of several notes played as one.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tempoexpress.formats.scores import read_parts
from tempoexpress.formats.table import read_table
from tempoexpress.formats.takes import read_notes
from tempoexpress.messages import TempoExpressError, progress
from tempoexpress.model import Event, Ints, Performance, Score

LABEL = "score_note"


@dataclass(frozen=True, eq=False)
class LabelledTake:
    """`score_note` has -1 for a played note that the score lacks."""

    tune: str
    score: Score
    notes: Performance
    score_note: Ints


def score_notes(events: Iterable[Event], played_count: int) -> Ints:
    """The labels that some events give to the played notes."""
    labels = np.full(played_count, -1)
    for event in events:
        if event.score:
            labels[event.performance.start : event.performance.stop] = event.score.start
    return labels


def read_labelled_takes(folder: Path) -> list[LabelledTake]:
    """From every tune folder at or under `folder`. CSVs without the label are passed over."""
    if not folder.is_dir():
        raise TempoExpressError(f"{folder}: is not a folder. Give one that has a sub-folder for each tune.")
    scores = {path.parent: path for path in sorted(folder.rglob("*")) if path.stem.lower() == "score"}
    takes = []
    for number, (tune, score_path) in enumerate(scores.items(), 1):
        tables = {path: _labels(path) for path in sorted(tune.iterdir()) if path.suffix.lower() == ".csv"}
        if any(tables.values()):
            score = read_parts(score_path)[0].score
            takes += [_take(path, score, labels) for path, labels in tables.items() if labels]
        progress("Reading", number / len(scores))
    if not takes:
        raise TempoExpressError(
            f"{folder}: holds no labelled takes. Each tune needs a folder with a file named score.* "
            f"and notes CSVs that have a {LABEL} column."
        )
    return takes


def _labels(path: Path) -> list[tuple[str, str]]:
    """The onset and the label of each row; nothing if either column is missing."""
    rows = read_table(path)
    for number, row in enumerate(rows):
        names = [cell.strip().lower() for cell in row]
        if LABEL in names and "onset" in names:
            filled = (cells + [""] * len(names) for cells in rows[number + 1 :])
            return [(cells[names.index("onset")], cells[names.index(LABEL)]) for cells in filled]
    return []


def _take(path: Path, score: Score, labels: list[tuple[str, str]]) -> LabelledTake:
    notes = read_notes(path)
    try:
        numbers = sorted([float(cell.strip().replace(",", ".") or -1) for cell in row] for row in labels)
    except ValueError as error:
        raise TempoExpressError(f"{path}: an onset or a {LABEL} is not a number ({error}).") from error
    onsets, score_note = np.array(numbers).T
    if not np.isin(score_note, np.arange(-1, len(score))).all():
        raise TempoExpressError(
            f"{path}: a {LABEL} names no note of the score. Count its notes from 0 to {len(score) - 1}."
        )
    row = np.searchsorted((onsets[1:] + onsets[:-1]) / 2, notes.onset_seconds)
    return LabelledTake(str(path.parent), score, notes, score_note[row].astype(int))
