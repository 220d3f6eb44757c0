"""A pool: the cases of one style from one case base, with what has been worked out from them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from tempoexpress.config import Config
from tempoexpress.edit_distance import padded
from tempoexpress.melody.distance import padded_distances
from tempoexpress.model import Bools, Example, Floats, Phrase, Style
from tempoexpress.retrieval.blend import Blend
from tempoexpress.retrieval.observations import Observations
from tempoexpress.retrieval.protocases import ProtoCase, proto_cases, tempo_weights
from tempoexpress.retrieval.similarity import Similarity

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Pool:
    """Proto cases, of which only the `usable` count. `examples` are the phrases of every style, in order."""

    examples: Sequence[Example]
    cases: list[ProtoCase]
    usable: Bools
    style: Style
    config: Config
    starter: bool
    _known: dict[object, Any] = field(default_factory=dict)  # what holds whichever cases are usable

    @classmethod
    def of(
        cls,
        examples: Iterable[Example],
        style: Style,
        config: Config,
        *,
        starter: bool = False,
        similarity: Similarity | None = None,
    ) -> "Pool":
        """Pool some phrases. Unless a `similarity` is given, it is learnt from them when first needed."""
        examples = list(examples) if config.retrieval.use_cases else []
        cases = proto_cases(examples, style, config.retrieval)
        known: dict[object, Any] = {"similarity": similarity} if similarity is not None else {}
        return cls(examples, cases, np.ones(len(cases), bool), style, config, starter, known)

    def without(self, tune: str) -> "Pool":
        """The pool with one tune's cases unusable. Its similarity stays the one learnt from all."""
        tunes = self._once("tunes", lambda: np.array([case.tune for case in self.cases], object))
        examples = [example for example in self.examples if example.tune != tune]
        return replace(self, examples=examples, usable=self.usable & (tunes != tune))

    @property
    def weight(self) -> float:
        """How much its cases count: the starter cases count for less."""
        return self.config.retrieval.starter_weight if self.starter else 1.0

    @property
    def observations(self) -> Observations:
        """Every played note of the proto cases, of which there must be some."""
        return self._once("observations", lambda: Observations.of(self.cases, self.style, self.config))

    @property
    def similarity(self) -> Similarity:
        """What "similar" means among these cases."""
        if self.starter:
            return Similarity.of_starter()
        return self._once(
            "similarity", lambda: Similarity.learn(self.observations if self.cases else None, self.config)
        )

    @property
    def tempos_bpm(self) -> Floats:
        """The tempos of each proto case's takes, shaped (cases, most takes) and filled out with infinity."""
        tempos = ([example.phrase.tempo_bpm for example in case.examples] for case in self.cases)
        table = self._once("tempos", lambda: padded(list(tempos))[0])
        return np.where(table > 0, table, np.inf)

    def blend(self, source_bpm: float, target_bpm: float) -> Blend:
        """The blend of the usable cases, weighted by how far they bear on a change of tempo."""
        observations, config = self.observations, self.config.retrieval
        weights = tempo_weights(np.exp(observations.log_tempo), source_bpm, target_bpm, config)
        weights *= self.usable[observations.notes.phrase[observations.note]]
        return Blend(observations, self.similarity.kernels, weights, self.config)

    def structure_distances(self, phrase: Phrase) -> Floats:
        """The I-R distance from a phrase to each proto case."""
        others = self._once("structures", lambda: padded([case.phrase.structures for case in self.cases]))
        distances = partial(padded_distances, phrase.structures, *others, self.config.melody)
        return self._once(phrase.structures.tobytes(), distances)

    def _once(self, key: object, make: Callable[[], T]) -> T:
        if key not in self._known:
            self._known[key] = make()
        return self._known[key]
