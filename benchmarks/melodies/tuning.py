"""Run `tune melody` from the weights of table 6.4 on four songs from each tune family of MTC-ANN.

python -m benchmarks.melodies.tuning DATA
"""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.melodies.mtc_ann import read_songs
from tempoexpress.cli import main as tempoexpress
from tempoexpress.io.scores import write_score

SONGS_A_FAMILY = 4
SETTINGS = "[following.tuning]\ngenerations = 12\n"


def main(data: Path) -> None:
    with TemporaryDirectory() as name:
        folder, counts = Path(name), Counter[str]()
        for song in read_songs(data / "melodies"):
            counts[song.family] += 1
            if counts[song.family] <= SONGS_A_FAMILY:
                (folder / song.family).mkdir(exist_ok=True)
                write_score(folder / song.family / f"{counts[song.family]}.mid", song.score)
        start, tuned = folder / "start.toml", folder / "tuned.toml"
        start.write_text(SETTINGS)
        tempoexpress(["tune", "melody", name, "-o", str(tuned), "--config", str(start)])
        print(tuned.read_text())


if __name__ == "__main__":
    main(Path(sys.argv[1]))
