"""How well `search` finds melodies in recordings: `python benchmarks/melodies/search_recordings.py FOLDER`.

FOLDER holds recordings, each beside its score (`.mid`) and its true notes (`.csv`). The queries are 12
notes from the start, middle and end of each score, moved to another key. The one recording that a query
came from is the right answer, and a tie counts against it. The place is right if it overlaps the
passage, or an exact repeat of it, by half of their union.
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import get_args

import numpy as np
from precision import average_precision

from tempoexpress.analysis.annotation import annotate
from tempoexpress.api.search import Occurrence, search
from tempoexpress.cli.terminal import print_table
from tempoexpress.config.melody import SearchMethod
from tempoexpress.io.config import load_config
from tempoexpress.io.scores import read_parts, write_score
from tempoexpress.io.takes import read_notes
from tempoexpress.model import Score

QUERY_NOTES = 12
Span = tuple[float, float]


def queries(recording: Path, random: np.random.Generator) -> Iterator[tuple[Score, list[Span]]]:
    """Each query, and the seconds in which the recording plays it."""
    score, notes = (
        read_parts(recording.with_suffix(".mid"))[0].score,
        read_notes(recording.with_suffix(".csv")),
    )
    starts = np.zeros(len(score), int)
    for event in annotate(score, notes, load_config().following).events:
        starts[event.score.start : event.score.stop] = min(event.performance.start, len(notes) - 1)
    windows = np.lib.stride_tricks.sliding_window_view(score.pitch, QUERY_NOTES)
    for first in (0, len(windows) // 2, len(windows) - 1):
        query = score[first : first + QUERY_NOTES]
        spans = [
            (notes.onset_seconds[starts[same]], notes.offset_seconds[starts[same + QUERY_NOTES - 1]])
            for same in np.flatnonzero((windows == query.pitch).all(axis=1))
        ]
        yield replace(query, pitch=query.pitch + random.integers(1, 12)), spans


def overlap(found: Occurrence, span: Span) -> float:
    (first, second), (third, last) = (
        sorted((found.start_seconds, span[0])),
        sorted((found.end_seconds, span[1])),
    )
    return (third - second) / (last - first)


def main(folder: Path, query_file: Path) -> None:
    random = np.random.default_rng(0)
    results: dict[SearchMethod, list[tuple[float, bool, float, float]]] = {}
    for recording in sorted(folder.glob("*.flac")):
        for query, spans in queries(recording, random):
            write_score(query_file, query)
            for method in get_args(SearchMethod):
                found = search(query_file, folder, method=method)
                right = next(each for each in found if each.path == recording)
                ranked = sorted(found, key=lambda each: (-each.similarity, each.path == recording))
                precision = average_precision(ranked, [right])
                placed = max(overlap(right, span) for span in spans) >= 0.5
                rival = max(each.similarity for each in found if each.path != recording)
                results.setdefault(method, []).append((precision, placed, right.similarity, rival))
    print_table(
        ["Method", "Queries", "Mean average precision", "Right place", "Similarity", "Best wrong one's"],
        [
            [name, len(rows), *(f"{mean:.3f}" for mean in np.mean(rows, axis=0))]
            for name, rows in results.items()
        ],
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch) / "query.mid")
