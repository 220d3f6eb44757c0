"""The neighbours' blend: what the cases most like each note do at a tempo, beyond the performer model.

Each expressive parameter has two kernel regressions, one for its level and one for its slope against log
tempo (see `observations`), each with its own learnt similarity. Arrays with a leading axis of 2 hold the
level's and then the slope's.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from tempoexpress.analysis.parameters import FIGURE_NOTES, INSERTION, ORNAMENTATION, PARAMETERS
from tempoexpress.config.retrieval import RetrievalConfig
from tempoexpress.model import Bools, Floats, Ints
from tempoexpress.retrieval.features import FEATURES, IR_FEATURES, PLAYING_FEATURES
from tempoexpress.retrieval.observations import Evidence, Observations
from tempoexpress.retrieval.regression import Kernel, Regression, learn_kernel

LEVEL, SLOPE = range(2)
Kernels = Sequence[tuple[Kernel, Kernel]]  # for each parameter
_WIDEST_FIGURE = 7  # semitones


def learn_kernels(observations: Observations, config: RetrievalConfig) -> Kernels:
    """Choose what "similar" means for the level and the slope of each parameter."""
    kernels = []
    for parameter, shown in enumerate(observations.shown(config.learning.least_events)):
        if not shown:
            kernels.append((Kernel(), Kernel()))
            continue
        evidence = Evidence(observations, parameter, np.ones(len(observations.note)), config.same_note)
        # Between single takes, the playing is itself an effect of tempo, and would hide the slope.
        barred = (() if evidence.mostly_paired else PLAYING_FEATURES) + (
            () if config.ir_distance else IR_FEATURES
        )
        features = [number for number, name in enumerate(FEATURES) if name not in barred]
        level = learn_kernel(evidence.levels(), features, config.learning)
        levels = Regression(level, evidence.levels()).predict(observations.notes.bins)
        kernels.append((level, learn_kernel(evidence.slopes(levels), features, config.learning)))
    return kernels


class Blend:
    """Learnt kernels applied to observations that have `weights`, as from the tempo filter."""

    def __init__(
        self, observations: Observations, kernels: Kernels, weights: Floats, config: RetrievalConfig
    ) -> None:
        self.observations, self.weights = observations, weights
        self._kernels, self._config = kernels, config
        self._fitted: dict[int, tuple[Evidence, Regression, Regression]] = {}
        self._take_weights: dict[tuple[int, int], Floats] = {}

    def predict(self, bins: Ints) -> Floats:
        """The levels and slopes of notes, shaped (2, notes, parameters); `bins` is (features, notes)."""
        predicted = np.zeros((2, bins.shape[1], len(PARAMETERS)))
        for kind, parameter in self._learnt:
            predicted[kind, :, parameter] = self._regression(kind, parameter).predict(bins)
        return predicted

    def tempo_offsets(self, tempo_bpm: Floats, parameters: Bools) -> Floats:
        """What the slopes of the marked parameters are multiplied by at each tempo: (..., parameters).

        A slope is followed no farther than the tempos of the cases.
        """
        offsets = np.zeros((*tempo_bpm.shape, len(PARAMETERS)))
        for parameter in np.flatnonzero(parameters).tolist():
            evidence = self._fit(parameter)[0]
            offsets[..., parameter] = np.log(tempo_bpm).clip(*evidence.tempo_range) - evidence.mean_tempo
        return offsets

    def influence(self, bins: Ints, group: Ints, amounts: Floats) -> Floats:
        """Share out `amounts`, shaped as the predictions, among the takes behind them: (groups, takes)."""
        influence = np.zeros((group.max() + 1, len(self.observations.takes)))
        for kind, parameter in self._learnt:
            if amounts[kind, :, parameter].any():
                by_cell = self._regression(kind, parameter).influence(
                    bins, group, amounts[kind, :, parameter]
                )
                influence += by_cell @ self._by_cell_and_take(kind, parameter)
        return influence

    def figures(self, bins: Ints) -> Floats:
        """The ornament that each note's neighbours most often have, shaped (notes, `FIGURE_NOTES`)."""
        kernels = (
            kernel for parameter in (ORNAMENTATION, INSERTION) for kernel in self._kernels[parameter][::-1]
        )
        kernel = next(filter(None, kernels), None)
        if kernel is None or not len(self._figures[0]):
            return np.full((bins.shape[1], FIGURE_NOTES), np.nan)
        shown, figures, figure = self._figures
        cell = kernel.cells(self.observations.notes.bins)[self.observations.note[shown]]
        votes = np.bincount(cell * len(figures) + figure, self.weights[shown], kernel.size * len(figures))
        votes = votes.reshape(kernel.size, -1)
        return figures[(kernel.smoothed(votes) + 1e-6 * votes.sum(axis=0))[kernel.cells(bins)].argmax(axis=1)]

    @cached_property
    def residuals(self) -> Floats:
        """What each note of the cases does beyond the blend, shaped (2, notes, parameters)."""
        levels, slopes = self.predict(self.observations.notes.bins).swapaxes(1, 2)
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
            evidence = Evidence(self.observations, parameter, self.weights, self._config.same_note)
            level = Regression(self._kernels[parameter][LEVEL], evidence.levels())
            slopes = evidence.slopes(level.predict(self.observations.notes.bins))
            self._fitted[parameter] = evidence, level, Regression(self._kernels[parameter][SLOPE], slopes)
        return self._fitted[parameter]

    def _by_cell_and_take(self, kind: int, parameter: int) -> Floats:
        if (kind, parameter) not in self._take_weights:
            observations, kernel, evidence = (
                self.observations,
                self._kernels[parameter][kind],
                self._fit(parameter)[0],
            )
            takes = len(observations.takes)
            slots = kernel.cells(observations.notes.bins)[observations.note] * takes + observations.take
            weights = evidence.slope_weights if kind == SLOPE else evidence.level_weights
            self._take_weights[kind, parameter] = np.bincount(slots, weights, kernel.size * takes).reshape(
                -1, takes
            )
        return self._take_weights[kind, parameter]
