"""What the cases show: how far each played note departs from the performer model, and how that follows tempo.

A *note* is one written note of a proto case, and an *observation* is one take's playing of it. For each
expressive parameter a note has a *level*, its departure at the cases' mean tempo, and a *slope*, the change
of that for each unit of log tempo. Takes of one note at several tempos give its slope directly. Single takes
give it between notes in a like context, within each performer (Robinson's partially linear regression).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tempoexpress.analysis.parameters import (
    EVENTS,
    TIMING,
    expressive_parameters,
    leading_figures,
    timing_reach,
)
from tempoexpress.analysis.performer import expected
from tempoexpress.config import Config
from tempoexpress.model import WRITTEN, Bools, Example, Floats, Ints, Style, joined
from tempoexpress.retrieval.features import Contexts, manner_of
from tempoexpress.retrieval.protocases import ProtoCase, stepped_tempos
from tempoexpress.retrieval.regression import USUAL_WEIGHTS, Kernel, Regression, Samples, group_sums

_FOLDS = 16
_FEW_TAKES = 8
_PASSAGE_NOTES = 8
_LEAST_TEMPO_SPREAD = 0.04  # a standard deviation of log tempo below which the cases show no slope
_PAIRED_LEVERAGE = 0.005  # of two takes a tenth apart in tempo


@dataclass(frozen=True, eq=False)
class Observations:
    """Every played note of some proto cases, as flat arrays.

    `notes` are the written notes, whose `phrase` is the number of their proto case; `tune` numbers the tune
    of each, and `fold` its part of the cross-validation. `takes` has the first of each take's `examples`.
    The rest have one entry for each observation: `note`, `take` and `performer` are numbers, `values`
    (parameters, observations) are as played, and `departures` are those less the model's.
    """

    style: Style
    notes: Contexts
    tune: Ints
    fold: Ints
    examples: Sequence[Example]
    takes: Sequence[Example]
    note: Ints
    take: Ints
    performer: Ints
    log_tempo: Floats
    values: Floats
    departures: Floats

    @classmethod
    def of(cls, cases: Sequence[ProtoCase], style: Style, config: Config) -> "Observations":
        """Flatten one or more proto cases."""
        examples = [example for case in cases for example in case.examples]
        lengths = np.array([len(example.phrase.written) for example in examples])
        written = joined((example.phrase.written for example in examples), WRITTEN)
        case = np.repeat(np.arange(len(cases)), [len(case.examples) for case in cases])
        notes = Contexts.of([case.phrase for case in cases], manner_of(written, np.repeat(case, lengths)))
        shifts = notes.phrase.searchsorted(case) - (np.cumsum(lengths) - lengths)
        note = np.arange(len(written)) + np.repeat(shifts, lengths)

        take = _numbered([(example.tune, example.take) for example in examples])
        phrase_bpm = np.array([example.phrase.tempo_bpm for example in examples])
        take_bpm = np.exp(_means(take, np.log(phrase_bpm), lengths))
        tempo_bpm = np.repeat(
            stepped_tempos(phrase_bpm, take_bpm[take], config.adaptation.tempo_step), lengths
        )

        values = expressive_parameters(written)
        context = {name: feature[note] for name, feature in notes.context.items()}
        departures = values - expected(context, tempo_bpm, style, config.performer)
        timing = departures[:, TIMING] / timing_reach(written, config.adaptation.long_beats)
        departures[:, TIMING] = timing.clip(-config.retrieval.outlier, config.retrieval.outlier)

        tune = _numbered([case.tune for case in cases])[notes.phrase]
        fold = _folds(tune, take.max() + 1)
        takes = [examples[first] for first in np.unique(take, return_index=True)[1]]
        performer = np.repeat(_numbered([example.performer for example in examples]), lengths)
        observed = note, np.repeat(take, lengths), performer, np.log(tempo_bpm), values.T, departures.T
        return cls(style, notes, tune, fold, examples, takes, *observed)

    def shown(self, least_events: int) -> Bools:
        """Which parameters can be learnt: every amount, and the events that occur often enough."""
        return (np.arange(len(self.values)) < EVENTS.start) | (self.values.sum(axis=1) >= least_events)

    @cached_property
    def figures(self) -> Floats:
        """The ornament or insertion before each observation; see `analysis.parameters.leading_figures`."""
        return leading_figures([example.phrase for example in self.examples])


class Evidence:
    """The sufficient statistics of one parameter for each note, with a weight for each observation.

    `level_weights` and `slope_weights` give each observation's part in the two estimates.
    """

    def __init__(self, observations: Observations, parameter: int, weights: Floats, same_note: float) -> None:
        self._observations = observations
        note, performer, log_tempo = observations.note, observations.performer, observations.log_tempo
        weights = np.where(np.isfinite(observations.departures[parameter]), weights, 0)
        departures = np.nan_to_num(observations.departures[parameter])
        tempo = log_tempo - _means(performer, log_tempo, weights)[performer]
        tempo *= weights @ tempo**2 > weights.sum() * _LEAST_TEMPO_SPREAD**2
        self._tempo, self._departure = _means(note, tempo, weights), _means(note, departures, weights)
        within = tempo - self._tempo[note]
        self._leverage = group_sums(note, weights * within**2)
        self._moment = group_sums(note, weights * within * departures)

        # The takes of one note share its quirks: their mean counts for less, their differences in full.
        self.level_weights = weights / (1 + same_note * group_sums(note, weights))[note]
        self._weight = group_sums(note, self.level_weights)
        # Slow and fast tunes hold different notes, so context is partialled out of tempo and departure.
        self._tempo_left, self._departure_left = map(self._beyond_context, (self._tempo, self._departure))
        self.slope_weights = weights * within**2 + self.level_weights * self._tempo_left[note] ** 2

    @property
    def paired(self) -> Bools:
        """Which notes were played at more than one tempo."""
        return self._leverage > _PAIRED_LEVERAGE

    @property
    def mostly_paired(self) -> bool:
        """Whether the slopes rest more on such notes than on single takes."""
        return bool(2 * self._leverage.sum() > self.slope_weights.sum())

    def levels(self) -> Samples:
        """Each note's level."""
        return self._samples(self._weight, self._weight * self._departure, np.zeros(len(self._weight)))

    def slopes(self, modelled: Floats) -> Samples:
        """Each note's slope, as a departure from the model's."""
        between = self._weight * self._tempo_left
        weight = self._leverage + between * self._tempo_left
        total = self._moment + between * self._departure_left
        return self._samples(np.where(weight > 1e-9, weight, 0), total, modelled)

    def residuals(self, levels: Floats, slopes: Floats) -> Floats:
        """Each note's own level and slope less the predicted, shaped (2, notes); 0 where it shows none."""
        level = np.where(self._weight > 0, self._departure - levels - slopes * self._tempo, 0)
        slope = (self._moment - slopes * self._leverage) / np.maximum(self._leverage, _PAIRED_LEVERAGE)
        return np.array([level, slope * self.paired])

    def _beyond_context(self, values: Floats) -> Floats:
        samples = self._samples(self._weight, self._weight * values, np.zeros(len(values)))
        return values - Regression(Kernel.of(USUAL_WEIGHTS, prior=1.0), samples).predict(samples.bins)

    def _samples(self, weight: Floats, total: Floats, modelled: Floats) -> Samples:
        return Samples(self._observations.notes.bins, self._observations.fold, weight, total, modelled)


def _folds(tune: Ints, takes: int) -> Ints:
    """Each note's fold: its tune, or its passage where there are too few tunes to leave one out.

    Two tunes with many takes stay two folds, which teach nothing: passages would share those takes' quirks.
    """
    by_tune = tune.max() + 1 >= (2 if takes > _FEW_TAKES else 3)
    return (tune if by_tune else np.arange(len(tune)) // _PASSAGE_NOTES) % _FOLDS


def _means(group: Ints, values: Floats, weights: Floats) -> Floats:
    return group_sums(group, weights * values) / (group_sums(group, weights) + 1e-30)


def _numbered(keys: Sequence[object]) -> Ints:
    """A number for each key, counting from 0 in the order in which they first appear."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
