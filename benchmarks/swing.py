"""Move jazz lines between a medium and a fast tempo, and see whether they swing as players do there.

    python benchmarks/swing.py DATA

DATA holds takes/jazz/lines, a folder of tunes. The starter cases are the only precedents.
"""

import sys
import tempfile
from itertools import permutations, product
from pathlib import Path

import numpy as np

from tempoexpress import pipeline
from tempoexpress.adaptation.changes import Changes, swing_pairs
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.analysis.problem import analyse
from tempoexpress.api.inputs import open_take, settings
from tempoexpress.model import Plan, Take

BANDS_BPM = {"medium": (110, 190), "fast": (245, 500)}


def median_swing(played: list[tuple[Take, Plan]]) -> float:
    ratios = []
    for take, plan in played:
        heads = Changes(take, plan).heads
        ratios.append(swing_pairs(take, np.where(heads >= 0, plan.result.onset_seconds[heads], np.nan)))
    return float(np.exp(np.nanmedian(np.hstack(ratios))))


def main(data: Path, no_cases: Path) -> None:
    config, lines = settings(None), []
    for path in sorted(data.glob("takes/jazz/lines/*/*.csv")):
        with open_take(path, config, score=path.with_name("score.mid")) as heard:
            lines.append(pipeline.analyse(heard, config))
    bands = {
        name: [p for p in lines if low <= p.tempo_bpm <= high] for name, (low, high) in BANDS_BPM.items()
    }
    for name, band in bands.items():
        real = median_swing([(line.take, Plan.uniform(line.take.notes, 1)) for line in band])
        print(f"{len(band)} real {name} lines: {real:.2f}")
    for scored, (start, end) in product((True, False), permutations(bands)):
        to_bpm, played = np.median([line.tempo_bpm for line in bands[end]]), []
        for line in bands[start]:
            problem = line if scored else analyse(line.take.notes, None, config)
            played.append(
                (line.take, pipeline.solve(problem, Request(to_bpm / line.tempo_bpm), no_cases, config).plan)
            )
        print(f"{start} made {end}, {'with' if scored else 'no'} score: {median_swing(played):.2f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(sys.argv[1]), Path(folder, "none.db"))
