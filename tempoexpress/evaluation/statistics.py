"""From the measures of every problem to figures: means, ratios to a baseline, tests and intervals.

Intervals are percentile bootstraps over tunes, since the problems of one tune are not independent.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.stats import wilcoxon

from tempoexpress.evaluation.comparison import ERRORS, MEASURES
from tempoexpress.evaluation.leave_one_out import Outcome
from tempoexpress.evaluation.renditions import CBR, METHODS, UNIFORM
from tempoexpress.evaluation.traits import pooled_traits
from tempoexpress.model import Floats, Rows

_ROUNDING = 1e-6


@dataclass(frozen=True)
class Comparison:
    """One method's mean error, and its `ratio` to a baseline's: below 1 is closer to the real take.

    `interval` holds 95% of the ratios when tunes are resampled; None with one tune. `p` is of the two-sided
    Wilcoxon signed-rank test on the problems. They share takes, so it overstates: trust the interval.
    """

    mean: float
    ratio: float | None
    interval: tuple[float, float] | None
    p: float | None


@dataclass(frozen=True)
class Figures:
    """`errors` has distance, timing, articulation and loudness against uniform stretching, where known.

    `spread` is the deviation of timing over the real takes'; `correlation` is with the source's timing.
    `swing_ratio` is a geometric mean. `traits` has those of `traits.TRAITS`; none for "as-written".
    """

    errors: Mapping[str, Comparison]
    spread: float | None
    correlation: float | None
    swing_ratio: float | None
    ornaments_per_100_notes: float
    traits: Mapping[str, float | None]


@dataclass(frozen=True)
class Ablation:
    """cbr with one part switched off: its `errors` against the whole method's, and how far onsets moved."""

    errors: Mapping[str, Comparison]
    mean_shift_seconds: float


@dataclass(frozen=True)
class Direction:
    """The problems that slow down, or those that speed up, and how the real target takes play."""

    problems: int
    methods: Mapping[str, Figures]
    real_swing_ratio: float | None
    real_ornaments_per_100_notes: float
    real_traits: Mapping[str, float | None]
    ablations: Mapping[str, Ablation]


def direction(outcomes: Sequence[Outcome], methods: Sequence[str], resamples: int, seed: int) -> Direction:
    """The figures of some outcomes. `methods` names the columns of their measures."""
    measures = np.concatenate([outcome.measures for outcome in outcomes])
    tunes = [problem.tune for outcome in outcomes for problem in outcome.problems]
    names, numbers = np.unique(tunes, return_inverse=True)
    draws = np.random.default_rng(seed).multinomial(len(names), [1 / len(names)] * len(names), resamples)

    def errors(column: int, baseline: int) -> dict[str, Comparison]:
        compared = {}
        for name in ("distance", *ERRORS):
            sums, counts = errors_of(measures, name)
            if counts.any():
                by_tune = np.array([np.bincount(numbers, sums[:, each]) for each in (column, baseline)])
                compared[name] = Comparison(
                    float(by_tune[0].sum() / counts.sum()),
                    _ratio(*by_tune.sum(axis=1)),
                    _interval(*(by_tune @ draws.T)) if len(names) > 1 else None,
                    signed_rank(
                        *(sums[counts > 0, each] / counts[counts > 0] for each in (column, baseline))
                    ),
                )
        return compared

    figures, ablations = {}, {}
    for column, method in enumerate(methods):
        total = {name: float(measures[name][:, column].sum()) for name in MEASURES.names or ()}
        planned = method in outcomes[0].traits
        traits = pooled_traits(outcome.traits[method] for outcome in outcomes) if planned else {}
        shape, events = _spread_and_correlation(total), _swing_and_ornaments(total, "")
        figures[method] = Figures(errors(column, UNIFORM), *shape, *events, traits)
        if method not in METHODS:
            ablations[method] = Ablation(errors(column, CBR), total["shift"] / max(total["shift_count"], 1))
    real_traits = pooled_traits(outcome.real_traits for outcome in outcomes)
    return Direction(len(measures), figures, *_swing_and_ornaments(total, "real_"), real_traits, ablations)


def errors_of(measures: Rows, name: str) -> tuple[Floats, Floats]:
    """The summed errors, shaped (problems, methods), and how many values each problem's sums hold."""
    if name == "distance":
        return measures[name], np.ones(len(measures))
    return measures[f"{name}_error"], measures[f"{name}_count"][:, UNIFORM]


def signed_rank(ours: Floats, baseline: Floats) -> float | None:
    """The p-value of the two-sided Wilcoxon test on paired errors; None if they are all equal."""
    differences = (ours - baseline)[np.abs(ours - baseline) > _ROUNDING]
    return float(wilcoxon(differences).pvalue) if len(differences) else None


def _ratio(above: float, below: float) -> float | None:
    return float(above / below) if below > _ROUNDING else None


def _interval(ours: Floats, baseline: Floats) -> tuple[float, float] | None:
    ratios = ours[baseline > _ROUNDING] / baseline[baseline > _ROUNDING]
    return tuple(np.percentile(ratios, [2.5, 97.5]).tolist()) if len(ratios) else None


def _spread_and_correlation(total: Mapping[str, float]) -> tuple[float | None, float | None]:
    count = max(total["timing_count"], 1)

    def covariance(a: str, b: str) -> float:
        return total[a + b] / count - total[a] * total[b] / count**2

    ours, source, real = (max(covariance(each, each), 0) ** 0.5 for each in "xst")
    return _ratio(ours, real), _ratio(covariance("x", "s"), ours * source)


def _swing_and_ornaments(total: Mapping[str, float], whose: str) -> tuple[float | None, float]:
    swing = _ratio(total[f"{whose}swing"], total["swing_count"])
    return None if swing is None else float(np.exp(swing)), 100 * total[f"{whose}ornaments"] / total["notes"]
