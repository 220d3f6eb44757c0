"""What "similar" means in one case base: all that is learnt from its cases, and how it is stored."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from msgspec import to_builtins
from numpy.typing import NDArray

from tempoexpress.analysis.parameters import LOUDNESS, PARAMETERS
from tempoexpress.config import Config
from tempoexpress.model import Style
from tempoexpress.retrieval.blend import Blend, Kernels, learn_kernels
from tempoexpress.retrieval.features import FEATURES
from tempoexpress.retrieval.observations import Observations
from tempoexpress.retrieval.passages import Trust, learn_trust, no_trust
from tempoexpress.retrieval.regression import USUAL_WEIGHTS, Kernel, Metric

_VERSION = 6  # raise it when learning changes, so that what is stored is learnt again


@dataclass(frozen=True, eq=False)
class Similarity:
    """The kernels of the neighbours' blend, and the trust in single precedents."""

    kernels: Kernels
    trust: Trust

    def __bool__(self) -> bool:
        return self.blends or bool(self.trust.share.any())

    @property
    def blends(self) -> bool:
        """Whether the blend is anything but the performer model."""
        return any(map(any, self.kernels))

    @classmethod
    def learn(cls, observations: Observations | None, config: Config) -> "Similarity":
        """Learn from some cases. From none, nothing is learnt."""
        if observations is None:
            return cls([(Kernel(), Kernel())] * len(PARAMETERS), no_trust())
        kernels = learn_kernels(observations, config)
        blend = Blend(observations, kernels, np.ones(len(observations.note)), config)
        return cls(kernels, learn_trust(blend, config))

    @classmethod
    def of_starter(cls) -> "Similarity":
        """The starter cases are the model played back, so there is nothing to learn: they stand in for it."""
        slope = Kernel.of(USUAL_WEIGHTS, prior=0.1, discount=1.0)
        return cls(
            [(Kernel(), slope if each <= LOUDNESS else Kernel()) for each in range(len(PARAMETERS))],
            no_trust(),
        )

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "Similarity":
        """The inverse of `to_arrays`."""

        def kernel(row: list[float]) -> Kernel:
            metrics = enumerate(zip(row[3::2], map(int, row[4::2]), strict=True))
            return Kernel({feature: Metric(*metric) for feature, metric in metrics if metric[0]}, *row[:3])

        kernels = [(kernel(level), kernel(slope)) for level, slope in arrays["kernels"].tolist()]
        return cls(kernels, Trust(*arrays["trust"]))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Plain arrays, for the case base."""

        def row(kernel: Kernel) -> list[float]:
            metrics = (kernel.metrics.get(feature, Metric(0)) for feature in range(len(FEATURES)))
            return [kernel.prior, kernel.mean_prior, kernel.discount, *chain.from_iterable(metrics)]

        return {
            "kernels": np.array([list(map(row, pair)) for pair in self.kernels]),
            "trust": np.array(self.trust),
        }


def storage_key(style: Style, like: str | None, config: Config) -> str:
    """A name for a stored similarity that tells apart all that it depends on, other than the cases."""
    sections = config.retrieval, config.performer, config.melody.structure_distance
    settings = [to_builtins(section) for section in sections]
    depends = [
        _VERSION,
        FEATURES,
        style,
        like,
        settings,
        config.adaptation.tempo_step,
        config.adaptation.long_beats,
    ]
    return "similarity-" + hashlib.sha256(json.dumps(depends).encode()).hexdigest()[:24]
