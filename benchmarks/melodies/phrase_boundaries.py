"""Phrase-boundary F1 of each segmenter on MTC-ANN: `python benchmarks/melodies/phrase_boundaries.py FOLDER`.

A boundary must fall on exactly the right note. The start and the end of a song do not count, since
every segmenter gets them free. Counts are pooled over the songs.
"""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import get_args

from msgspec import structs
from mtc_ann import HALVES, Song, read_songs

from tempoexpress.cli.terminal import print_table
from tempoexpress.config.melody import MelodyConfig, Segmenter
from tempoexpress.io.config import load_config
from tempoexpress.melody.segmentation import raw_segments


def measure(songs: Sequence[Song], config: MelodyConfig) -> tuple[float, float, float]:
    """Precision, recall and F1."""
    hits = found = true = 0
    for song in songs:
        starts = {notes.stop for notes in raw_segments(song.score, config)} - {len(song.score)}
        hits += len(starts & song.phrase_starts)
        found += len(starts)
        true += len(song.phrase_starts)
    return hits / max(found, 1), hits / true, 2 * hits / (found + true)


def main(folder: Path) -> None:
    songs, rows = read_songs(folder), []
    for segmenter in get_args(Segmenter):
        config = structs.replace(load_config().melody, segmenter=segmenter)
        for half, held_out in HALVES.items():
            figures = measure([song for song in songs if song.held_out == held_out], config)
            rows.append([segmenter, half, *(f"{figure:.3f}" for figure in figures)])
    print_table(["Segmenter", "Families", "Precision", "Recall", "F1"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
