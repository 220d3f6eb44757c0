"""The proto cases of one style from one case base, laid out so that all are compared with a phrase at once.

A "place" is one written note of one proto case. Each performance of it is a "row"; rows are sorted by place.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np

from tempoexpress.analysis.aspects import ARTICULATION, TIMING, aspects
from tempoexpress.analysis.context import context
from tempoexpress.analysis.melody.distance import structure_distances
from tempoexpress.analysis.performer import expected
from tempoexpress.config import Config
from tempoexpress.config.features import Feature
from tempoexpress.model import WRITTEN, Example, Floats, Ints, Phrase, Rows, Style, joined
from tempoexpress.retrieval.protocases import proto_cases

_USUAL_MANNER, _USUAL_NOTES = np.array([0.8, 0.2**2]), 4


@dataclass(frozen=True, eq=False)
class _Layout:
    case_starts: Ints  # each proto case's first place
    place_starts: Ints  # each place's first row
    contexts: Floats  # of places, scaled by their weights
    manners: Floats  # of proto cases
    tempo_bpm: Floats  # of rows
    departures: Floats  # of rows, from the performer model


class Pool:
    """`weight` is how much the pool's hypotheses count against those of others."""

    def __init__(
        self, examples: Iterable[Example], style: Style, config: Config, weight: float = 1.0
    ) -> None:
        self.cases = proto_cases(examples, style, config.retrieval)
        self.style, self.config, self.weight = style, config, weight
        weights = [config.retrieval.context.get(name, 0) for name in get_args(Feature)]
        self._scale = np.sqrt(weights, dtype=np.float32)[:, None]
        self._structure_distances: dict[bytes, Floats] = {}

    def structure_distances(self, phrase: Phrase) -> Floats:
        """The I-R distance to each proto case."""
        key = phrase.structures.tobytes()
        if key not in self._structure_distances:
            others = [case.phrase.structures for case in self.cases]
            found = structure_distances(phrase.structures, others, self.config.melody)
            self._structure_distances[key] = found.astype(np.float32)
        return self._structure_distances[key]

    def distances(self, phrase: Phrase, manner: Floats) -> Floats:
        """From each note of a phrase to each place: by melody, rhythm, metrical position and playing."""
        weights, layout = self.config.retrieval, self.layout
        by_case = weights.structure_weight * self.structure_distances(phrase) / len(phrase.written)
        by_case += (layout.manners - manner) ** 2 @ [weights.articulation_weight, weights.looseness_weight]
        own = self._scale * np.array(list(context(phrase.written).values()))
        squares = self._squares + np.repeat(by_case, np.diff(layout.case_starts, append=len(self._squares)))
        return np.maximum((own**2).sum(axis=0)[:, None] - 2 * own.T @ layout.contexts + squares, 0)

    @cached_property
    def _squares(self) -> Floats:
        return (self.layout.contexts**2).sum(axis=0)

    @cached_property
    def layout(self) -> _Layout:
        phrases = [example.phrase for case in self.cases for example in case.examples]
        takes = np.array([len(case.examples) for case in self.cases])
        places = np.array([len(case.phrase.written) for case in self.cases])
        lengths = np.repeat(places, takes)
        written = joined((phrase.written for phrase in phrases), WRITTEN)
        note = np.arange(len(written)) - np.repeat(_starts(lengths), lengths)
        tempo_bpm = np.repeat([phrase.tempo_bpm for phrase in phrases], lengths).astype(np.float32)
        features = context(written, note == 0)
        departures = aspects(written) - expected(features, tempo_bpm, self.style, self.config.performer)

        order = np.argsort(np.repeat(_starts(places), places * takes) + note, kind="stable")
        place_starts = _starts(np.repeat(takes, places))
        contexts = self._scale * np.array(list(features.values()))[:, order[place_starts]]
        manners = manner_of(written, _starts(places * takes))
        return _Layout(_starts(places), place_starts, contexts, manners, tempo_bpm[order], departures[order])


def manner_of(written: Rows, starts: Ints) -> Floats:
    """How detached and how loose each run of notes is played; a short one is drawn towards the usual."""
    values = aspects(written)[:, [ARTICULATION, TIMING]] ** [1, 2]
    sums, counts = (
        np.add.reduceat(each, starts) for each in (np.nan_to_num(values), 1.0 * np.isfinite(values))
    )
    articulation, variance = ((sums + _USUAL_NOTES * _USUAL_MANNER) / (counts + _USUAL_NOTES)).T
    return np.column_stack([articulation, np.log(variance) / 2]).astype(np.float32)


def _starts(lengths: Ints) -> Ints:
    return np.cumsum(lengths) - lengths
