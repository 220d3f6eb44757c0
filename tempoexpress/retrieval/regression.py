"""Nadaraya-Watson regression on binned features, with feature weights chosen by cross-validation.

The similarity of two notes is exp(-sum of weight x squared distance) over the features, so a weight is an
inverse squared bandwidth. A prediction is the neighbours' weighted mean, shrunk towards the mean of all
samples, which is itself shrunk towards 0. The kernel is a product over features, so it is applied to a grid
of sums one axis at a time, and its cost does not grow with the number of samples or queries.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from math import inf, prod
from typing import NamedTuple

import numpy as np

from tempoexpress.config.retrieval import LearningConfig
from tempoexpress.model import Floats, Ints
from tempoexpress.retrieval.features import BIN_DISTANCES, FEATURES

_PRIORS = 0.3 * 3.0 ** np.arange(9)  # tried, in samples of mean weight
_MOST_CELLS = 4000
# What stands in for learning when it is switched off.
_FIXED_FEATURES, _FIXED_PRIOR = ("direction_out", "interval_out", "length", "place_in_beat", "strength"), 10.0


class Samples(NamedTuple):
    """Weighted observations. `bins` is shaped (features, samples); `total` is weight times value."""

    bins: Ints
    fold: Ints
    weight: Floats
    total: Floats


@dataclass(frozen=True)
class Kernel:
    """A measure of similarity: `weights` by feature number, and the weights of the two fallbacks.

    The mean counts as neighbours of weight `prior`, and 0 counts against the mean with weight `mean_prior`.
    The default kernel predicts 0 everywhere.
    """

    weights: dict[int, float] = field(default_factory=dict)
    prior: float = 1.0
    mean_prior: float = inf

    def __bool__(self) -> bool:
        return bool(self.weights) or self.mean_prior < inf

    @property
    def size(self) -> int:
        """The number of cells in the grid of its features."""
        return prod(len(BIN_DISTANCES[feature]) for feature in self.weights)

    def cells(self, bins: Ints) -> Ints:
        """Each note's cell in the grid; `bins` is shaped (features, notes)."""
        cells = np.zeros(bins.shape[1], int)
        for feature in self.weights:
            cells = cells * len(BIN_DISTANCES[feature]) + bins[feature]
        return cells

    def smoothed(self, sums: Floats) -> Floats:
        """For each cell, the sum over all cells weighted by similarity. Shaped (cells, ...) like `sums`."""
        if not self.weights:
            return np.zeros_like(sums)  # no note is a neighbour, which leaves the mean
        grid, outer = sums, 1
        for feature, weight in self.weights.items():
            similarity = np.exp(-weight * BIN_DISTANCES[feature].astype(float))
            grid = similarity @ grid.reshape(outer, len(similarity), -1)
            outer *= len(similarity)
        return grid.reshape(sums.shape)


@dataclass(frozen=True, eq=False)
class Regression:
    """A kernel applied to samples."""

    kernel: Kernel
    samples: Samples

    def predict(self, bins: Ints) -> Floats:
        """The value for each note; `bins` is shaped (features, notes)."""
        weight, total = self._neighbours
        mean = self.samples.total.sum() / (self.samples.weight.sum() + self.kernel.mean_prior)
        return ((total + self.kernel.prior * mean) / (weight + self.kernel.prior))[self.kernel.cells(bins)]

    def influence(self, bins: Ints, group: Ints, amount: Floats) -> Floats:
        """What a unit of weight in each cell adds to each group of predictions, shaped (groups, cells).

        Each prediction has its `amount` to share out among the samples, in proportion to their part in it.
        """
        kernel, cells, groups = self.kernel, self.kernel.cells(bins), group.max() + 1
        whole = self.samples.weight.sum()
        through_mean = kernel.prior / (whole + kernel.mean_prior)
        share = amount / (self._neighbours[0][cells] + through_mean * whole + 1e-30)
        spread = np.bincount(cells * groups + group, share, kernel.size * groups).reshape(-1, groups)
        return (kernel.smoothed(spread) + through_mean * spread.sum(axis=0)).T

    @cached_property
    def _neighbours(self) -> Floats:
        cells = self.kernel.cells(self.samples.bins)
        sums = [
            np.bincount(cells, each, self.kernel.size) for each in (self.samples.weight, self.samples.total)
        ]
        return self.kernel.smoothed(np.column_stack(sums)).T


def learn_kernel(samples: Samples, features: Sequence[int], config: LearningConfig) -> Kernel:
    """The kernel on some of `features` with the least error on each fold when it is left out.

    Features are added one at a time, and the weights of those already chosen are then tuned by coordinate
    descent. Only significant gains count, so where the samples show no pattern the kernel predicts their mean
    or 0.
    """
    known = samples.weight > 0
    if known.sum() < config.least_notes:
        return Kernel()
    samples = Samples(samples.bins[:, known], *(column[known] for column in samples[1:]))
    if config.fixed_weights:
        prior = _FIXED_PRIOR * samples.weight.mean()
        weights = {number: 1.0 for number in features if FEATURES[number] in _FIXED_FEATURES}
        return Kernel(weights, prior, prior)

    validation = _CrossValidation(samples)
    accepted = nothing = validation.trial(Kernel(), [1.0])
    mean = _best(validation.trial(Kernel(mean_prior=prior), [1.0]) for prior in validation.priors)
    if validation.is_significant(mean, nothing, config.least_gain / 2, config):
        accepted = mean
    current = accepted
    # One step may gain little, as when a habit needs two features at once; the next must then pay for both.
    for steps in range(1, len(features) + 1):
        used = current.kernel.weights
        room = _MOST_CELLS // current.kernel.size
        unused = [each for each in features if each not in used and len(BIN_DISTANCES[each]) <= room]
        unpaid = steps - len(accepted.kernel.weights)
        if not unused or unpaid > 2:
            break
        current = _best(validation.tuned(current.kernel, each, config.weights) for each in unused)
        for feature in used:
            current = validation.tuned(current.kernel, feature, config.weights)
        if validation.is_significant(current, accepted, unpaid * config.least_gain, config):
            accepted = current
    return accepted.kernel


def is_significant(gains: Floats, variance: float, least_gain: float, config: LearningConfig) -> bool:
    """Whether the falls in squared error of the folds are large against the noise, and agree enough."""
    if len(gains) < 2:
        return False
    standard_error = np.sqrt(len(gains)) * gains.std(ddof=1)
    return bool(gains.sum() > max(least_gain * variance, config.least_agreement * standard_error))


class _Trial(NamedTuple):
    kernel: Kernel
    errors: Floats  # of each fold: its weighted squared error, less that of predicting 0


def _best(trials: Iterable[_Trial]) -> _Trial:
    return min(trials, key=lambda trial: trial.errors.sum())


class _CrossValidation:
    """The errors of kernels on each fold of the samples, when it is predicted from the other folds."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self._fold = np.unique(samples.fold, return_inverse=True)[1]
        self._squares = (samples.total**2 / samples.weight).sum()
        self.priors = _PRIORS * samples.weight.mean()

    def trial(self, kernel: Kernel, priors: Sequence[float] | Floats) -> _Trial:
        """The kernel with the best of some priors."""
        return self._trial(kernel, np.asarray(priors), self._sums(kernel))

    def tuned(self, kernel: Kernel, feature: int, weights: Iterable[float]) -> _Trial:
        """The kernel with the best of some weights for one feature, and the best prior."""
        kernels = [Kernel(kernel.weights | {feature: each}, 1.0, kernel.mean_prior) for each in weights]
        sums = self._sums(kernels[0])
        return _best(self._trial(each, self.priors, sums) for each in kernels)

    def is_significant(self, new: _Trial, old: _Trial, least_gain: float, config: LearningConfig) -> bool:
        """Whether `new` predicts better than `old` by more than chance."""
        variance = max(self._squares + new.errors.sum(), 0.01 * self._squares) / len(self._fold)
        return is_significant(old.errors - new.errors, variance, least_gain, config)

    def _sums(self, kernel: Kernel) -> Floats:
        """Weights and totals, shaped (cells, 2, folds)."""
        folds, samples = self._fold.max() + 1, self._samples
        slots = kernel.cells(samples.bins) * folds + self._fold
        sums = [np.bincount(slots, each, kernel.size * folds) for each in (samples.weight, samples.total)]
        return np.reshape(sums, (2, -1, folds)).swapaxes(0, 1)

    def _trial(self, kernel: Kernel, priors: Floats, sums: Floats) -> _Trial:
        others = sums.sum(axis=2, keepdims=True) - sums
        whole_weight, whole_total = others.sum(axis=0)
        fold, cell = np.nonzero(sums[:, 0].T)
        mean = (whole_total / (whole_weight + kernel.mean_prior))[fold]
        near_weight, near_total = kernel.smoothed(others)[cell, :, fold].T
        predicted = (near_total + priors[:, None] * mean) / (near_weight + priors[:, None])
        weight, total = sums[cell, :, fold].T
        errors = predicted * (weight * predicted - 2 * total)
        best = errors.sum(axis=1).argmin()
        chosen = Kernel(kernel.weights, float(priors[best]), float(kernel.mean_prior))
        return _Trial(chosen, np.bincount(fold, errors[best]))
