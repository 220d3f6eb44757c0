"""How well loose takes are paired with loose scores: `python benchmarks/melodies/pairing.py FOLDER...`.

Each FOLDER has one sub-folder a tune, with `score.mid` and takes as CSV. Takes are paired with all the
scores, and then those of every other tune with the scores of the rest, where any pairing is false.
"""

import sys
from pathlib import Path

import numpy as np

from tempoexpress.cli.terminal import print_table
from tempoexpress.io.config import load_config
from tempoexpress.io.scores import read_parts
from tempoexpress.io.takes import read_notes
from tempoexpress.melody.pairing import pair


def measure(folder: Path) -> list[object]:
    files = sorted(folder.glob("*/score.mid"))
    scores = [read_parts(file)[0].score for file in files]
    takes = [
        (n, read_notes(path)) for n, file in enumerate(files) for path in sorted(file.parent.glob("*.csv"))
    ]
    paired = pair(scores, [notes for _, notes in takes], load_config())
    strays = pair(scores[::2], [notes for n, notes in takes if n % 2], load_config())
    shares = (
        [found == n for found, (n, _) in zip(paired, takes, strict=True)],
        [found is None for found in paired],
        [found is not None for found in strays],
    )
    return [folder, len(scores), len(takes), *(f"{np.mean(share):.3f}" for share in shares)]


if __name__ == "__main__":
    rows = [measure(Path(folder)) for folder in sys.argv[1:]]
    print_table(["Folder", "Scores", "Takes", "Right", "Unpaired", "Falsely paired"], rows)
