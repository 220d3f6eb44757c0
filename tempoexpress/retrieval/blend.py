"""The neighbours' blend: what the cases most like each note do at a tempo, beyond the performer model.

Each expressive parameter has two kernel regressions, one for its level and one for its slope against log
tempo (see `observations`), each with its own learnt similarity. Arrays with a leading axis of 2 hold the
level's and then the slope's.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from tempoexpress.analysis.parameters import FIGURE_NOTES, INSERTION, ORNAMENTATION, PARAMETERS
from tempoexpress.analysis.performer import expected
from tempoexpress.config import Config
from tempoexpress.model import Bools, Floats, Ints
from tempoexpress.retrieval.features import FEATURES, IR_FEATURES, PLAYING_FEATURES, Contexts
from tempoexpress.retrieval.observations import Evidence, Observations
from tempoexpress.retrieval.regression import Kernel, Regression, group_sums, learn_kernel

LEVEL, SLOPE = range(2)
Kernels = Sequence[tuple[Kernel, Kernel]]  # for each parameter
_UNPAIRED_CAUTION = 1.5
_LEAST_WEIGHT = 0.01  # of an observation whose tempo is within the range of the cases
_WIDEST_FIGURE = 7  # semitones


def learn_kernels(observations: Observations, config: Config) -> Kernels:
    """Choose what "similar" means for the level and the slope of each parameter."""
    settings, notes, kernels = config.retrieval, observations.notes, []
    weights, learning = np.ones(len(observations.note)), settings.learning
    # Single takes differ in much besides their tempo, so their slopes must agree better.
    wary = replace(learning, least_agreement=_UNPAIRED_CAUTION * learning.least_agreement)
    modelled = Blend(observations, [], weights, config).model_slopes(notes)
    for parameter, shown in enumerate(observations.shown(learning.least_events)):
        if not shown:
            kernels.append((Kernel(), Kernel()))
            continue
        evidence = Evidence(observations, parameter, weights, settings.same_note)
        # Between single takes, the playing is itself an effect of tempo, and would hide the slope.
        barred = PLAYING_FEATURES * (not evidence.mostly_paired) + IR_FEATURES * (not settings.ir_distance)
        features = [number for number, name in enumerate(FEATURES) if name not in barred]
        level = learn_kernel(evidence.levels(), features, learning)
        slopes = evidence.slopes(modelled[:, parameter])
        kernels.append((level, learn_kernel(slopes, features, learning if evidence.mostly_paired else wary)))
    return kernels


class Blend:
    """Learnt kernels applied to observations that have `weights`, as from the tempo filter."""

    def __init__(self, observations: Observations, kernels: Kernels, weights: Floats, config: Config) -> None:
        self.observations, self.weights = observations, weights
        self._kernels, self._config = kernels, config
        self._mean_tempo = weights @ observations.log_tempo / (weights.sum() + 1e-30)
        counted = observations.log_tempo[weights > _LEAST_WEIGHT]
        self._tempo_range = (counted.min(), counted.max()) if len(counted) else (self._mean_tempo,) * 2
        self._fitted: dict[int, tuple[Evidence, Regression, Regression]] = {}
        self._take_weights: dict[tuple[int, int], Floats] = {}

    def predict(self, notes: Contexts) -> Floats:
        """The levels and slopes of notes beyond the model's, shaped (2, notes, parameters)."""
        predicted, modelled = np.zeros((2, len(notes), len(PARAMETERS))), self.model_slopes(notes)
        for kind, parameter in self._learnt:
            regression = self._regression(kind, parameter)
            predicted[kind, :, parameter] = regression.predict(notes.bins, modelled[:, parameter])
        return predicted

    def model_slopes(self, notes: Contexts) -> Floats:
        """The performer model's slopes over the tempos of the cases, shaped (notes, parameters)."""
        style, performer = self.observations.style, self._config.performer
        slow, fast = (expected(notes.context, np.exp(at), style, performer) for at in self._tempo_range)
        return (fast - slow).astype(float) / max(np.ptp(self._tempo_range), 1e-3)

    def tempo_offsets(self, tempo_bpm: Floats) -> Floats:
        """What a slope is multiplied by at some tempos. It is followed no farther than the cases go."""
        return np.log(tempo_bpm).clip(*self._tempo_range) - self._mean_tempo

    def influence(self, bins: Ints, group: Ints, amounts: Floats) -> Floats:
        """Share out `amounts`, shaped as the predictions, among the takes behind them: (groups, takes)."""
        influence = np.zeros((group.max() + 1, len(self.observations.takes)))
        for kind, parameter in self._learnt:
            if (amount := amounts[kind, :, parameter]).any():
                by_cell = self._regression(kind, parameter).influence(bins, group, amount)
                influence += by_cell @ self._by_cell_and_take(kind, parameter)
        return influence

    def figures(self, bins: Ints) -> Floats:
        """The ornament that each note's neighbours most often have, shaped (notes, `FIGURE_NOTES`)."""
        kernels = (*self._kernels[ORNAMENTATION][::-1], *self._kernels[INSERTION][::-1])
        kernel = next(filter(None, kernels), None)
        if kernel is None or not len(self._figures[0]):
            return np.full((bins.shape[1], FIGURE_NOTES), np.nan)
        shown, figures, figure = self._figures
        cell = kernel.cells(self.observations.notes.bins)[self.observations.note[shown]]
        votes = group_sums(cell * len(figures) + figure, self.weights[shown], kernel.size * len(figures))
        votes = votes.reshape(kernel.size, -1)
        return figures[(kernel.smoothed(votes) + 1e-6 * votes.sum(axis=0))[kernel.cells(bins)].argmax(axis=1)]

    @property
    def discounts(self) -> Floats:
        """The share of the model's slope that the cases take away, for each parameter."""
        return np.array([slope.discount for _, slope in self._kernels])

    @cached_property
    def fitted(self) -> Floats:
        """The prediction for the notes of the cases themselves."""
        return self.predict(self.observations.notes)

    @cached_property
    def residuals(self) -> Floats:
        """What each note of the cases does beyond the blend, shaped (2, notes, parameters)."""
        levels, slopes = self.fitted.swapaxes(1, 2)
        own = [self._fit(each)[0].residuals(levels[each], slopes[each]) for each in range(len(PARAMETERS))]
        return np.stack(own, axis=-1)

    @property
    def paired(self) -> Bools:
        """Which notes of the cases were played at more than one tempo."""
        return self._fit(ORNAMENTATION)[0].paired  # an event is known for every note

    @property
    def _learnt(self) -> list[tuple[int, int]]:
        return [(kind, p) for p, pair in enumerate(self._kernels) for kind in (LEVEL, SLOPE) if pair[kind]]

    @cached_property
    def _modelled(self) -> Floats:
        return self.model_slopes(self.observations.notes)

    @cached_property
    def _figures(self) -> tuple[Ints, Floats, Ints]:
        """The observations that have a figure, the different figures, and which of them each has."""
        sizes = abs(self.observations.figures)
        shown = np.flatnonzero((sizes[:, -1] > 0) & ~(sizes > _WIDEST_FIGURE).any(axis=1))
        comparable = np.nan_to_num(self.observations.figures[shown], nan=np.inf)
        figures, figure = np.unique(comparable, axis=0, return_inverse=True)
        return shown, np.where(np.isinf(figures), np.nan, figures), figure.ravel()

    def _regression(self, kind: int, parameter: int) -> Regression:
        _, *regressions = self._fit(parameter)
        return regressions[kind]

    def _fit(self, parameter: int) -> tuple[Evidence, Regression, Regression]:
        if parameter not in self._fitted:
            evidence = Evidence(self.observations, parameter, self.weights, self._config.retrieval.same_note)
            level = Regression(self._kernels[parameter][LEVEL], evidence.levels())
            slopes = evidence.slopes(self._modelled[:, parameter])
            self._fitted[parameter] = evidence, level, Regression(self._kernels[parameter][SLOPE], slopes)
        return self._fitted[parameter]

    def _by_cell_and_take(self, kind: int, parameter: int) -> Floats:
        if (kind, parameter) not in self._take_weights:
            observations, kernel = self.observations, self._kernels[parameter][kind]
            evidence, takes = self._fit(parameter)[0], len(observations.takes)
            weights = evidence.slope_weights if kind == SLOPE else evidence.level_weights
            cell = kernel.cells(observations.notes.bins)[observations.note]
            sums = group_sums(cell * takes + observations.take, weights, kernel.size * takes)
            self._take_weights[kind, parameter] = sums.reshape(-1, takes)
        return self._take_weights[kind, parameter]
