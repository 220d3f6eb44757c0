"""Measure annotation on real takes, also with synthetic slips.

    python -m benchmarks.analysis.annotation DATA

A played note is right if it is tied to its own score note, or to none if it has none. With slips, it must
also have the right kind of event.
"""

import sys
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from benchmarks.analysis.synthetic_takes import with_slips
from tempoexpress.analysis.annotation import annotate
from tempoexpress.config.analysis import FollowingConfig
from tempoexpress.evaluation.tuning.annotation import scorer
from tempoexpress.evaluation.tuning.labelled import LabelledTake, read_labelled_takes
from tempoexpress.io.config import load_config
from tempoexpress.model import Kind

SLIPS = 0.1
FEWEST_NOTES = 25  # for slips, which could turn a shorter take into another tune


def slipped(takes: Sequence[LabelledTake], most: int) -> list[LabelledTake]:
    random = np.random.default_rng(0)
    long = [take for take in takes if len(take.notes) >= FEWEST_NOTES]
    return [with_slips(take, SLIPS, random) for take in long[:: len(long) // most + 1]]


def measure(data: Path, config: FollowingConfig) -> None:
    print(f"{'':12}{'notes':>8}{'real':>8}{'with slips':>12}")
    right, total = Counter[Kind](), Counter[Kind]()
    for name in ("jazz/lines", "violin/test", "piano/test"):
        takes = read_labelled_takes(data / "takes" / name, config)
        spoilt = slipped(takes, 200)
        real, synthetic = (scorer(some, config)(config.annotation) for some in (takes, spoilt))
        print(f"{name:12}{sum(len(take.notes) for take in takes):8}{real:8.4f}{synthetic:12.4f}")
        for take in spoilt:
            total.update(take.kinds.values())
            for event in annotate(take.score, take.notes, config).events:
                label = event.score.start if event.score else -1
                right[event.kind] += sum(take.agrees(j, label, event.kind) for j in event.performance)
    print("With slips:", ", ".join(f"{kind} {right[kind] / n:.2f} of {n}" for kind, n in total.items()))


if __name__ == "__main__":
    measure(Path(sys.argv[1]), load_config().following)
