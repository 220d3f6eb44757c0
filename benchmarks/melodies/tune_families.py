"""Mean average precision of `cases find` on MTC-ANN: `python benchmarks/melodies/tune_families.py FOLDER`.

Each song is a query among the other 359, and the songs of its tune family are the right answers. One
that is not listed counts as never found. A fragment is the middle 16 notes of the song.
"""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import get_args

import numpy as np
from mtc_ann import HALVES, Song, read_songs
from precision import average_precision

from tempoexpress.cli.terminal import print_table
from tempoexpress.config import Config
from tempoexpress.config.melody import Distance
from tempoexpress.io.config import load_config
from tempoexpress.melody.search import PatternIndex, rank
from tempoexpress.model import Score

QUERIES: dict[str, Callable[[Score], Score]] = {
    "whole": lambda score: score,
    "fragment": lambda score: score[max(len(score) // 2 - 8, 0) :][:16],
}


def measure(
    songs: Sequence[Song], asked: Sequence[int], kind: str, distance: Distance, config: Config
) -> float:
    tunes = [song.score for song in songs]
    index, precisions = PatternIndex(tunes, config.matching.index), []
    for number in asked:
        family = {n for n, song in enumerate(songs) if song.family == songs[number].family} - {number}
        ranked = rank(QUERIES[kind](tunes[number]), tunes, index, distance, config)
        precisions.append(average_precision([each.tune for each in ranked if each.tune != number], family))
    return float(np.mean(precisions))


def main(folder: Path) -> None:
    songs, config = read_songs(folder), load_config()
    halves = [[n for n, song in enumerate(songs) if song.held_out == held] for held in HALVES.values()]
    rows = [
        [
            distance,
            *(f"{measure(songs, half, kind, distance, config):.3f}" for kind in QUERIES for half in halves),
        ]
        for distance in get_args(Distance)
    ]
    print_table(["Distance", *(f"{kind}, {half}" for kind in QUERIES for half in HALVES)], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
