"""What "similar" means in one case base: all that is learnt from its cases, and how it is stored."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from msgspec import to_builtins
from numpy.typing import NDArray

from tempoexpress.analysis.parameters import PARAMETERS
from tempoexpress.config import Config
from tempoexpress.model import Style
from tempoexpress.retrieval.blend import Blend, Kernels, learn_kernels
from tempoexpress.retrieval.features import FEATURES
from tempoexpress.retrieval.observations import Observations
from tempoexpress.retrieval.passages import Trust, learn_trust, no_trust
from tempoexpress.retrieval.regression import Kernel

_VERSION = 2  # raise it when learning changes, so that what is stored is learnt again


@dataclass(frozen=True, eq=False)
class Similarity:
    """The kernels of the neighbours' blend, and the trust in single precedents."""

    kernels: Kernels
    trust: Trust

    @classmethod
    def learn(cls, observations: Observations | None, config: Config) -> "Similarity":
        """Learn from some cases. From none, nothing is learnt."""
        if observations is None:
            return cls([(Kernel(), Kernel())] * len(PARAMETERS), no_trust())
        kernels = learn_kernels(observations, config)
        blend = Blend(observations, kernels, np.ones(len(observations.note)), config)
        return cls(kernels, learn_trust(blend, config))

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> "Similarity":
        """The inverse of `to_arrays`."""

        def kernel(row: list[float]) -> Kernel:
            weights, others = row[: len(FEATURES)], row[len(FEATURES) :]
            return Kernel({number: each for number, each in enumerate(weights) if each}, *others)

        kernels = [(kernel(level), kernel(slope)) for level, slope in arrays["kernels"].tolist()]
        return cls(kernels, Trust(*arrays["trust"]))

    def to_arrays(self) -> dict[str, NDArray[Any]]:
        """Plain arrays, for the case base."""

        def row(kernel: Kernel) -> list[float]:
            weights = (kernel.weights.get(number, 0) for number in range(len(FEATURES)))
            return [*weights, kernel.prior, kernel.mean_prior, kernel.discount]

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
