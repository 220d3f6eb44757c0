"""How often the key is that of the MTC-ANN editors: `python benchmarks/melodies/keys.py FOLDER`.

Only songs in a major or minor key count. Each has one key, so any modulation found is counted as false.
"""

import sys
from pathlib import Path

import numpy as np
from mtc_ann import HALVES, read_songs

from tempoexpress.cli.terminal import print_table
from tempoexpress.io.config import load_config
from tempoexpress.melody.overview import overview
from tempoexpress.model import Part


def main(folder: Path) -> None:
    songs = [song for song in read_songs(folder) if song.key.endswith(("major", "minor"))]
    rows = []
    for half, held_out in HALVES.items():
        results = []
        for song in (song for song in songs if song.held_out == held_out):
            found = overview(Part("", song.score), load_config().melody)
            names = [key.name for key in found.keys]
            results.append((song.key == names[0], song.key in names[:2], len(found.local_keys) > 1))
        rows.append([half, len(results), *(f"{share:.3f}" for share in np.mean(results, axis=0))])
    print_table(["Families", "Songs", "Right", "In the best two", "With a false modulation"], rows)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
