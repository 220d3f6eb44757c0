"""Measure the CPU time and memory of analysis with a score and without, from 20 notes to 50,000.

    python -m benchmarks.analysis.speed

The takes are synthetic: a random melody, with slips in a twentieth of its notes.
"""

import resource
from collections.abc import Callable
from functools import partial
from time import process_time

import numpy as np

from benchmarks.analysis.synthetic_takes import played_straight, with_slips
from tempoexpress.analysis.fit import fit_score
from tempoexpress.analysis.problem import analyse
from tempoexpress.config import Config
from tempoexpress.evaluation.tuning.labelled import LabelledTake
from tempoexpress.io.config import load_config
from tempoexpress.model import Part, Score


def with_score(take: LabelledTake, config: Config) -> object:
    return analyse(take.notes, fit_score([Part("", take.score)], take.notes, config.following), config)


def without_score(take: LabelledTake, config: Config) -> object:
    return analyse(take.notes, None, config)


def cost(work: Callable[[], object], repeats: int) -> str:
    """With the most memory that the whole process has held so far."""
    started = process_time()
    for _ in range(repeats):
        work()
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{1000 * (process_time() - started) / repeats:10.1f} ms{megabytes:7.0f} MB"


def main() -> None:
    config, random = load_config(), np.random.default_rng(1)
    print(f"{'notes':>6}{'with a score':>23}{'without':>23}")
    for count in (20, 300, 3_000, 50_000):
        lengths = np.concatenate([np.full(n, 1 / n) for n in random.choice([1, 2, 2, 4], count)])[:count]
        pitch = 55 + np.abs(np.cumsum(random.integers(-4, 5, count)) % 48 - 24)
        score = Score.of(np.cumsum(lengths) - lengths, lengths, pitch)
        take = with_slips(played_straight(score, random), 0.05, random)
        jobs = (partial(job, take, config) for job in (with_score, without_score))
        print(f"{count:6}", *(cost(job, 1 + 400 // count) for job in jobs), sep="", flush=True)


if __name__ == "__main__":
    main()
