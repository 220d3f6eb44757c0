"""From the measures of every problem to figures: means, ratios to uniform stretching, tests and intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import wilcoxon

from tempoexpress.evaluation.comparison import ERRORS, MEASURES
from tempoexpress.evaluation.renditions import METHODS, UNIFORM
from tempoexpress.model import Floats, Rows

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Comparison:
    """One method's mean error, and its `ratio` to uniform stretching's: below 1 is closer to the real take.

    `interval` holds 95% of the ratios when tunes are resampled; None with one tune. `p` is of the two-sided
    Wilcoxon signed-rank test on the problems. They share takes, so it overstates: trust the interval.
    """

    mean: float
    ratio: float | None
    interval: tuple[float, float] | None
    p: float | None


@dataclass(frozen=True)
class Figures:
    """`errors` has distance, timing, articulation and loudness, where the takes tell them.

    `spread` is the deviation of timing over the real takes'; `correlation` is with the source's timing.
    """

    errors: Mapping[str, Comparison]
    spread: float | None
    correlation: float | None
    swing_ratio: float | None
    ornaments_per_100_notes: float


@dataclass(frozen=True)
class Direction:
    """The problems that slow down, or those that speed up, and how the real target takes play."""

    problems: int
    methods: Mapping[str, Figures]
    real_swing_ratio: float | None
    real_ornaments_per_100_notes: float


def direction(measures: Rows, tunes: Sequence[str], resamples: int, seed: int) -> Direction:
    names, numbers = np.unique(tunes, return_inverse=True)
    draws = np.random.default_rng(seed).multinomial(
        len(names), np.full(len(names), 1 / len(names)), resamples
    )
    methods = {}
    for column, method in enumerate(METHODS):
        errors = {}
        for name in ("distance", *ERRORS):
            sums, counts = errors_of(measures, name)
            if counts.any():
                by_tune = np.array([np.bincount(numbers, sums[:, each]) for each in (column, UNIFORM)])
                ours, plain = (sums[counts > 0, each] / counts[counts > 0] for each in (column, UNIFORM))
                errors[name] = Comparison(
                    float(by_tune[0].sum() / counts.sum()),
                    _ratio(*by_tune.sum(axis=1)),
                    _interval(*(by_tune @ draws.T)) if len(names) > 1 else None,
                    signed_rank(ours, plain),
                )
        total = {name: float(measures[name][:, column].sum()) for name in MEASURES.names or ()}
        methods[method] = Figures(errors, *_timing_shape(total), *_habits(total, ""))
    return Direction(len(measures), methods, *_habits(total, "real_"))


def errors_of(measures: Rows, name: str) -> tuple[Floats, Floats]:
    """Each problem's summed error by method, and how many values each sum holds."""
    if name == "distance":
        return measures[name], np.ones(len(measures))
    return measures[f"{name}_error"], measures[f"{name}_count"][:, UNIFORM]


def signed_rank(ours: Floats, plain: Floats) -> float | None:
    differences = (ours - plain)[np.abs(ours - plain) > _ROUNDING]
    return float(wilcoxon(differences).pvalue) if len(differences) else None


def _ratio(above: float, below: float) -> float | None:
    return float(above / below) if below > _ROUNDING else None


def _interval(ours: Floats, plain: Floats) -> tuple[float, float] | None:
    ratios = ours[plain > _ROUNDING] / plain[plain > _ROUNDING]
    return tuple(np.percentile(ratios, [2.5, 97.5]).tolist()) if len(ratios) else None


def _timing_shape(total: Mapping[str, float]) -> tuple[float | None, float | None]:
    count = max(total["timing_count"], 1)

    def covariance(a: str, b: str) -> float:
        return total[a + b] / count - total[a] * total[b] / count**2

    ours, source, real = (max(covariance(each, each), 0) ** 0.5 for each in "xst")
    return _ratio(ours, real), _ratio(covariance("x", "s"), ours * source)


def _habits(total: Mapping[str, float], whose: str) -> tuple[float | None, float]:
    swing = _ratio(total[f"{whose}swing"], total["swing_count"])
    return None if swing is None else float(np.exp(swing)), 100 * total[f"{whose}ornaments"] / total["notes"]
