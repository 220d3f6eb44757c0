"""The notes of many proto cases as flat arrays, so that all are compared with a phrase at once.

A "place" is one written note of one proto case, and a "row" is one performance of it. The proto cases come
with the most takes first, and the rows in layers: every place's first take, then the second of those that
have one, and so on. A layer thus lines up with the first so many places, and layers add up as slices.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tempoexpress.analysis.context import context
from tempoexpress.analysis.parameters import ARTICULATION, TIMING, expressive_parameters
from tempoexpress.analysis.performer import expected
from tempoexpress.config import Config
from tempoexpress.model import WRITTEN, Bools, Floats, Ints, Rows, Style, joined
from tempoexpress.retrieval.protocases import ProtoCase

_USUAL_MANNER, _USUAL_NOTES = np.array([0.8, 0.2**2]), 4


@dataclass(frozen=True, eq=False)
class Places:
    case: Ints  # of each place
    manners: Floats  # of each proto case
    layers: Sequence[slice]  # of rows
    features: Floats  # (features, rows)
    tempo_bpm: Floats  # of rows
    departures: Floats  # from the performer model: (aspects, rows)

    @classmethod
    def of(cls, cases: Sequence[ProtoCase], style: Style, config: Config) -> "Places":
        ranked = [
            (rank, number, example.phrase)
            for number, case in enumerate(cases)
            for rank, example in enumerate(case.examples)
        ]
        ranks, numbers, phrases = zip(*sorted(ranked, key=lambda each: each[:2]), strict=True)
        lengths = np.array([len(phrase.written) for phrase in phrases])
        written = joined((phrase.written for phrase in phrases), WRITTEN)
        first = np.zeros(len(written), bool)
        first[np.cumsum(lengths) - lengths] = True
        features = context(written, first)
        tempo_bpm = np.repeat([phrase.tempo_bpm for phrase in phrases], lengths).astype(np.float32)
        departures = expressive_parameters(written) - expected(features, tempo_bpm, style, config.performer)
        departures[:, TIMING] = departures[:, TIMING].clip(
            -config.retrieval.outlier, config.retrieval.outlier
        )

        stops = np.cumsum(np.bincount(np.repeat(ranks, lengths))).tolist()
        case = np.repeat(numbers, lengths)
        layers = list(map(slice, [0, *stops], stops))
        table = np.array(list(features.values()))
        return cls(case[layers[0]], manner_of(written, case), layers, table, tempo_bpm, departures.T.copy())

    def summed(self, rows: Floats) -> Floats:
        """Values of rows, along the last axis, added up by place."""
        sums = rows[..., self.layers[0]].copy()
        for layer in self.layers[1:]:
            sums[..., : layer.stop - layer.start] += rows[..., layer]
        return sums

    def products(self, rows: slice | Bools) -> tuple[Floats, Floats]:
        """Both sides of the normal equations of each aspect's departures on the features, over some rows."""
        features, departures = self.features[:, rows], self.departures[:, rows]
        normal = np.array([(features * known) @ features.T for known in np.isfinite(departures)], float)
        return normal, (np.nan_to_num(departures) @ features.T)[..., None]

    def rows_of(self, cases: Bools) -> Bools:
        """Which rows belong to the marked proto cases."""
        return np.concatenate([cases[self.case[: layer.stop - layer.start]] for layer in self.layers])


def manner_of(written: Rows, groups: Ints) -> Floats:
    """How detached and how loose each group of notes is played; a small one is drawn towards the usual."""
    means = []
    for values, usual in zip(
        (expressive_parameters(written)[:, [ARTICULATION, TIMING]] ** [1, 2]).T, _USUAL_MANNER, strict=True
    ):
        total, count = np.bincount(groups, np.nan_to_num(values)), np.bincount(groups, np.isfinite(values))
        means.append((total + _USUAL_NOTES * usual) / (count + _USUAL_NOTES))
    return np.column_stack([means[0], np.log(means[1]) / 2]).astype(np.float32)
