"""Nadaraya-Watson regression on binned features, with feature weights chosen by cross-validation.

The similarity of two notes is exp(-sum of weight x squared distance) over the features, so a weight is an
inverse squared bandwidth. A prediction is the neighbours' weighted mean, shrunk towards the mean of all
samples, which is itself shrunk towards 0. Values are departures from a model, which is discounted where the
samples contradict it.

The kernel is a product over features, so it is applied to a grid of sums one axis at a time, and its cost
does not grow with the number of samples or queries.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from math import inf, prod
from operator import attrgetter
from statistics import median_high
from typing import Any, NamedTuple

import numpy as np

from tempoexpress.config.retrieval import LearningConfig
from tempoexpress.model import Floats, Ints
from tempoexpress.retrieval.features import BINS, FEATURES, UNORDERED_FEATURES

_PRIORS = 0.3 * 3.0 ** np.arange(9)  # tried, in samples of mean weight
_DISCOUNTS = (0.0, 0.5, 1.0)
_MOST_CELLS = 4000
_FINALISTS = 5  # features whose metrics are all tried in a round
_LEAST_NOISE = 0.01  # the share of the samples' variance that is never worth explaining
_ERROR = attrgetter("error")
_FIXED_PRIOR = 10.0  # in samples of mean weight, when learning is switched off
# The features that matter most to players in general, for where nothing is learnt.
USUAL_WEIGHTS = {"swing": 6.0, "length": 1.0, "place_in_beat": 1.0, "step_out": 0.25}


def group_sums(group: Ints, values: Floats, groups: int = 0) -> Floats:
    """The sum of the values in each group, for at least `groups` groups numbered from 0."""
    return np.bincount(group, values, groups).astype(float, copy=False)


class Samples(NamedTuple):
    """Weighted observations. `bins` is shaped (features, samples).

    `total` is weight times value, and a value is a departure from `modelled`.
    """

    bins: Ints
    fold: Ints
    weight: Floats
    total: Floats
    modelled: Floats

    def totals(self, discount: float) -> Floats:
        """The totals of the departures from the model when the share `discount` of it is taken away."""
        return self.total + discount * self.weight * self.modelled


class Metric(NamedTuple):
    """How one feature counts: its weight, and with a `cut`, only whether a note's bin is below that one."""

    weight: float
    cut: int = 0


@cache
def _similarities(feature: int, metric: Metric) -> Floats:
    """The similarity of any two bins of a feature."""
    places = np.arange(BINS[feature], dtype=float)
    places = 1.0 * (places >= metric.cut) if metric.cut else places
    squares = (places[:, None] - places) ** 2
    return np.exp(-metric.weight * (np.sign(squares) if FEATURES[feature] in UNORDERED_FEATURES else squares))


@dataclass(frozen=True)
class Kernel:
    """A measure of similarity: `metrics` by feature number, and the weights of the two fallbacks.

    The mean counts as neighbours of weight `prior`, and 0 counts against the mean with weight `mean_prior`.
    `discount` is the share of the model that is taken away. The default kernel predicts 0 everywhere.
    """

    metrics: dict[int, Metric] = field(default_factory=dict)
    prior: float = 1.0
    mean_prior: float = inf
    discount: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.metrics or self.discount) or self.mean_prior < inf

    @property
    def size(self) -> int:
        """The number of cells in the grid of its features."""
        return prod(BINS[feature] for feature in self.metrics)

    @classmethod
    def of(cls, weights: Mapping[str, float], prior: float, discount: float = 0.0) -> "Kernel":
        """A kernel that is not learnt: `weights` by feature name, and one prior for both fallbacks."""
        metrics = {FEATURES.index(name): Metric(weight) for name, weight in weights.items()}
        return cls(metrics, prior, prior, discount)

    def using(self, feature: int, metric: Metric) -> "Kernel":
        """The kernel with a feature added, or counted in another way."""
        return replace(self, metrics=self.metrics | {feature: metric})

    def cells(self, bins: Ints) -> Ints:
        """Each note's cell in the grid; `bins` is shaped (features, notes)."""
        cells = np.zeros(bins.shape[1], int)
        for feature in self.metrics:
            cells = cells * BINS[feature] + bins[feature]
        return cells

    def smoothed(self, sums: Floats) -> Floats:
        """For each cell, the sum over all cells weighted by similarity. Shaped (cells, ...) like `sums`."""
        if not self.metrics:
            return np.zeros_like(sums)  # no note is a neighbour, which leaves the mean
        grid, outer = sums, 1
        for feature, metric in self.metrics.items():
            similarity = _similarities(feature, metric)
            grid = similarity @ grid.reshape(outer, len(similarity), -1)
            outer *= len(similarity)
        return grid.reshape(sums.shape)


@dataclass(frozen=True, eq=False)
class Regression:
    """A kernel applied to samples."""

    kernel: Kernel
    samples: Samples

    def predict(self, bins: Ints, modelled: Floats | float = 0.0) -> Floats:
        """Each note's departure from `modelled`; `bins` is shaped (features, notes)."""
        kernel, (weight, total) = self.kernel, self._neighbours
        mean = self.samples.totals(kernel.discount).sum() / (self.samples.weight.sum() + kernel.mean_prior)
        by_cell = (total + kernel.prior * mean) / (weight + kernel.prior)
        return by_cell[kernel.cells(bins)] - kernel.discount * modelled

    def influence(self, bins: Ints, group: Ints, amount: Floats) -> Floats:
        """What a unit of weight in each cell adds to each group of predictions, shaped (groups, cells).

        Each prediction has its `amount` to share out among the samples, in proportion to their part in it.
        """
        kernel, cells, groups = self.kernel, self.kernel.cells(bins), group.max() + 1
        whole = self.samples.weight.sum()
        through_mean = kernel.prior / (whole + min(kernel.mean_prior, 1e9))
        share = amount / (self._neighbours[0][cells] + through_mean * whole + 1e-30)
        spread = group_sums(cells * groups + group, share, kernel.size * groups).reshape(-1, groups)
        return (kernel.smoothed(spread) + through_mean * spread.sum(axis=0)).T

    @cached_property
    def _neighbours(self) -> Floats:
        kernel, samples = self.kernel, self.samples
        cells, columns = kernel.cells(samples.bins), (samples.weight, samples.totals(kernel.discount))
        return kernel.smoothed(np.column_stack([group_sums(cells, each, kernel.size) for each in columns])).T


def learn_kernel(samples: Samples, features: Sequence[int], config: LearningConfig) -> Kernel:
    """The kernel on some of `features` with the least error on each fold when it is left out.

    Features are added one at a time, and the weights of those already chosen are then tuned by coordinate
    descent. Only significant gains count, so where the samples show no pattern the kernel predicts their mean
    or 0.
    """
    known = samples.weight > 0
    if known.sum() < config.least_notes:
        return Kernel()
    samples = Samples._make(column[..., known] for column in samples)
    if config.fixed_weights:
        return Kernel.of(USUAL_WEIGHTS, _FIXED_PRIOR * samples.weight.mean())

    validation = _CrossValidation(samples, config)
    accepted = validation.best([Kernel()])
    for choices in ({"discount": validation.discounts}, {"mean_prior": validation.priors}):
        trial = validation.tuned(accepted.kernel, **choices)
        accepted = trial if validation.is_significant(trial, accepted, 0.5) else accepted
    current = accepted
    # One feature may gain little, as when a habit needs two at once; the next must then pay for both.
    while (unpaid := len(current.kernel.metrics) + 1 - len(accepted.kernel.metrics)) <= 2:
        used, room = current.kernel.metrics, _MOST_CELLS // current.kernel.size
        unused = [each for each in features if each not in used and BINS[each] <= room]
        if not unused:
            break
        current = validation.extended(current.kernel, unused)
        for feature in used:
            current = validation.weighted(current.kernel, feature)
        current = validation.tuned(current.kernel, discount=validation.discounts)
        if validation.is_significant(current, accepted, unpaid):
            accepted = current
    return accepted.kernel


def is_significant(gains: Floats, variance: float, steps: float, config: LearningConfig) -> bool:
    """Whether the folds' falls in squared error pay for some steps, and agree enough to be no accident.

    `variance` is that of one sample's noise. Few folds must agree better, as in Student's t-test.
    """
    if len(gains) < 3:  # each of two folds predicts the other, so they agree even on an accident
        return False
    standard_error = np.sqrt(len(gains)) * gains.std(ddof=1)
    freedom = len(gains) - 1
    agreement = config.least_agreement * (1 + 1.25 / freedom + 4.7 / freedom**3)  # follows t at 2 deviations
    return bool(gains.sum() > max(steps * config.least_gain * variance, agreement * standard_error))


class _Trial(NamedTuple):
    kernel: Kernel
    errors: Floats  # the weighted squared error of each fold

    @property
    def error(self) -> float:
        return float(self.errors.sum())


class _CrossValidation:
    """The errors of kernels on each fold of the samples, when it is predicted from the other folds."""

    def __init__(self, samples: Samples, config: LearningConfig) -> None:
        self._samples, self._config = samples, config
        self._fold = np.unique(samples.fold, return_inverse=True)[1]
        self.priors = (_PRIORS * samples.weight.mean()).tolist()
        self.discounts = _DISCOUNTS if samples.modelled.any() else _DISCOUNTS[:1]
        self._totals = {each: samples.totals(each) for each in self.discounts}
        self._squares = {
            each: group_sums(self._fold, totals**2 / samples.weight) for each, totals in self._totals.items()
        }

    def best(self, kernels: Sequence[Kernel]) -> _Trial:
        """The best of some kernels that have the same features and discount, with its best prior."""
        sums = self._sums(kernels[0])
        return min((self._trial(kernel, sums) for kernel in kernels), key=_ERROR)

    def tuned(self, kernel: Kernel, **choices: Sequence[Any]) -> _Trial:
        """The kernel with the best of some values for one of its fields."""
        ((name, values),) = choices.items()
        return min((self.best([replace(kernel, **{name: value})]) for value in values), key=_ERROR)

    def weighted(self, kernel: Kernel, feature: int) -> _Trial:
        """The kernel with the best metric for one feature."""
        weights = self._config.weights
        cuts = (
            range(1, BINS[feature])
            if BINS[feature] > 2 and FEATURES[feature] not in UNORDERED_FEATURES
            else ()
        )
        metrics = [*map(Metric, weights), *(Metric(max(weights), cut) for cut in cuts)]
        return self.best([kernel.using(feature, metric) for metric in metrics])

    def extended(self, kernel: Kernel, features: Sequence[int]) -> _Trial:
        """The kernel with the best of some features added. They are screened at one weight."""
        metric = Metric(median_high(self._config.weights))
        ranked = sorted(features, key=lambda each: self.best([kernel.using(each, metric)]).error)
        return min((self.weighted(kernel, each) for each in ranked[:_FINALISTS]), key=_ERROR)

    def is_significant(self, new: _Trial, old: _Trial, steps: float) -> bool:
        """Whether `new` predicts better than `old` by more than chance would in so many steps."""
        variance = max(new.error, _LEAST_NOISE * self._squares[0].sum()) / len(self._fold)
        return is_significant(old.errors - new.errors, variance, steps, self._config)

    def _sums(self, kernel: Kernel) -> Floats:
        """Weights and totals, shaped (cells, 2, folds)."""
        folds, columns = len(self._squares[0]), (self._samples.weight, self._totals[kernel.discount])
        slots = kernel.cells(self._samples.bins) * folds + self._fold
        return np.stack(
            [group_sums(slots, each, kernel.size * folds).reshape(-1, folds) for each in columns], 1
        )

    def _trial(self, kernel: Kernel, sums: Floats) -> _Trial:
        others, priors = sums.sum(axis=2, keepdims=True) - sums, np.array(self.priors)[:, None]
        whole_weight, whole_total = others.sum(axis=0)
        cell, fold = np.nonzero(sums[:, 0])
        mean = (whole_total / (whole_weight + kernel.mean_prior))[fold]
        near_weight, near_total = kernel.smoothed(others)[cell, :, fold].T
        predicted = (near_total + priors * mean) / (near_weight + priors)
        weight, total = sums[cell, :, fold].T
        errors = predicted * (weight * predicted - 2 * total)
        best = errors.sum(axis=1).argmin()
        by_fold = self._squares[kernel.discount] + group_sums(fold, errors[best])
        return _Trial(replace(kernel, prior=self.priors[best]), by_fold)
