"""Fit the weights of the annotation cost model, and print them as `[following.annotation]`.

    python -m training.annotation_weights DATA

Reads only `takes/*/learn`. The real grace notes are all in the piano takes; synthetic slips show the
other events.
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.analysis.annotation import slipped
from tempoexpress.config.analysis import FollowingConfig
from tempoexpress.evaluation.tuning.annotation import scorer
from tempoexpress.evaluation.tuning.evolution import evolve
from tempoexpress.evaluation.tuning.labelled import read_labelled_takes
from tempoexpress.io.config import load_config


def fit(data: Path, config: FollowingConfig) -> None:
    """Evolve the weights from those in force, and print the accuracy before and after."""
    jazz, violin, piano = (
        read_labelled_takes(data / "takes" / name / "learn", config) for name in ("jazz", "violin", "piano")
    )
    real, synthetic = (
        scorer(piano, config),
        scorer(slipped(jazz, 60) + slipped(violin, 12) + slipped(piano, 24), config),
    )
    found = evolve(
        config.annotation, lambda w: real(w) + synthetic(w), config.tuning, np.random.default_rng(0)
    )
    for weights in (config.annotation, found):
        print(f"# real {real(weights):.4f}, synthetic {synthetic(weights):.4f}")
    print(*(f"{name} = {value}" for name, value in found), sep="\n")


if __name__ == "__main__":
    fit(Path(sys.argv[1]), load_config().following)
