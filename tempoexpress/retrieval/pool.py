"""The proto cases of one style from one case base, and how far each of their notes is from a phrase's."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, TypeVar, get_args

import numpy as np

from tempoexpress.analysis.context import context
from tempoexpress.config import Config
from tempoexpress.config.features import Feature
from tempoexpress.edit_distance import padded
from tempoexpress.melody.distance import padded_distances
from tempoexpress.model import Bools, Example, Floats, Phrase, Style
from tempoexpress.retrieval.places import Places
from tempoexpress.retrieval.protocases import ProtoCase, proto_cases

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Pool:
    """Only the `usable` proto cases count. `weight` is how much its hypotheses count against other pools'."""

    cases: list[ProtoCase]
    usable: Bools
    style: Style
    config: Config
    starter: bool
    _known: dict[object, Any] = field(default_factory=dict)  # what holds whichever cases are usable

    @classmethod
    def of(
        cls, examples: Iterable[Example], style: Style, config: Config, *, starter: bool = False
    ) -> "Pool":
        cases = sorted(proto_cases(examples, style, config.retrieval), key=lambda case: -len(case.examples))
        return cls(cases, np.ones(len(cases), bool), style, config, starter)

    def without(self, tune: str) -> "Pool":
        tunes = self._once("tunes", lambda: np.array([case.tune for case in self.cases], object))
        return replace(self, usable=tunes != tune)

    @property
    def weight(self) -> float:
        return self.config.retrieval.starter_weight if self.starter else 1.0

    @property
    def places(self) -> Places:
        return self._once("places", lambda: Places.of(self.cases, self.style, self.config))

    @property
    def tempos_bpm(self) -> Floats:
        """The tempos of each proto case's takes, filled out with infinity."""
        tempos = ([example.phrase.tempo_bpm for example in case.examples] for case in self.cases)
        table = self._once("tempos", lambda: padded(list(tempos))[0])
        return np.where(table > 0, table, np.inf)

    @cached_property
    def habits(self) -> Floats:
        """How all these players differ from the performer model, by context: (aspects, features)."""
        places, ridge = self.places, self.config.retrieval.habit_notes
        whole = self._once("products", lambda: places.products(slice(None)))
        normal, moments = map(np.subtract, whole, places.products(places.rows_of(~self.usable)))
        return np.linalg.solve(normal + ridge * np.eye(normal.shape[-1]), moments)[..., 0].astype(np.float32)

    def structure_distances(self, phrase: Phrase) -> Floats:
        """The I-R distance to each proto case."""
        others = self._once("structures", lambda: padded([case.phrase.structures for case in self.cases]))
        distances = partial(padded_distances, phrase.structures, *others, self.config.melody)
        return self._once(phrase.structures.tobytes(), distances)

    def distances(self, phrase: Phrase, manner: Floats) -> Floats:
        """From each note of a phrase to each place: by melody, rhythm, metrical position and playing."""
        config, places = self.config.retrieval, self.places
        by_case = config.structure_weight * self.structure_distances(phrase) / len(phrase.written)
        by_case += (places.manners - manner) ** 2 @ [config.articulation_weight, config.looseness_weight]
        weights = np.array([config.context.get(name, 0) for name in get_args(Feature)], np.float32)
        own, theirs = np.array(list(context(phrase.written).values())).T, places.features[:, places.layers[0]]
        squares = weights @ theirs**2 + by_case.astype(np.float32)[places.case]
        return np.maximum((own**2 @ weights)[:, None] - 2 * (own * weights) @ theirs + squares, 0)

    def _once(self, key: object, make: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]
