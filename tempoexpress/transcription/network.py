"""The three small neural networks of transcription, in numpy. `training/transcription` fits their weights."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import count, takewhile
from pathlib import Path
from typing import IO, NamedTuple

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.model import Floats

VERSION = 2


class Layer(NamedTuple):
    """A dense layer, or with a `dilation` a convolution over the frame and those that far to each side."""

    weights: Floats
    bias: Floats
    dilation: int

    def gathered(self, x: Floats) -> Floats:
        """(..., frames, inputs): all that the layer sees of each frame of `x`."""
        if not self.dilation:
            return x
        width, dilation = x.shape[-1], self.dilation
        wide = np.zeros((*x.shape[:-1], 3 * width), x.dtype)
        wide[..., dilation:, :width] = x[..., :-dilation, :]
        wide[..., width : 2 * width] = x
        wide[..., :-dilation, 2 * width :] = x[..., dilation:, :]
        return wide

    def applied(self, gathered: Floats) -> Floats:
        """(..., frames, outputs), before the rectifier."""
        flat = gathered.reshape(-1, gathered.shape[-1]) @ self.weights
        flat += self.bias
        return flat.reshape(*gathered.shape[:-1], len(self.bias))


@dataclass(frozen=True, eq=False)
class Network:
    """A residual stack of rectified layers, from (..., frames, features) to (..., frames, logits)."""

    layers: tuple[Layer, ...]

    def __call__(self, features: Floats) -> Floats:
        first, *middle, last = self.layers
        state = first.applied(features.astype(np.float32, copy=False))
        for layer in middle:
            state += layer.applied(layer.gathered(np.maximum(state, 0)))
        return last.applied(np.maximum(state, 0))


class Networks(NamedTuple):
    """`f0` ranks pitch candidates, `onsets` marks onsets, voicing and polyphony, `confidence` rates notes."""

    f0: Network
    onsets: Network
    confidence: Network

    def save(self, file: Path) -> None:
        """Write the weights in half precision."""
        arrays = {
            f"{name}.{number}.{field}": np.asarray(value, np.float16)
            for name, network in self._asdict().items()
            for number, layer in enumerate(network.layers)
            for field, value in layer._asdict().items()
        }
        np.savez_compressed(file, allow_pickle=False, version=VERSION, **arrays)

    @classmethod
    def load(cls, file: Path | IO[bytes]) -> "Networks":
        """Read what `save` wrote."""
        arrays = np.load(file)
        if arrays["version"] != VERSION:
            raise TempoExpressError("the fitted networks are of another version. Reinstall TempoExpress.")

        def layer(key: str) -> Layer:
            weights, bias, dilation = (arrays[f"{key}.{field}"].astype(np.float32) for field in Layer._fields)
            return Layer(weights, bias, int(dilation))

        def network(name: str) -> Network:
            keys = takewhile(lambda key: f"{key}.bias" in arrays, (f"{name}.{n}" for n in count()))
            return Network(tuple(map(layer, keys)))

        return cls(*map(network, cls._fields))


@cache
def shipped() -> Networks:
    """The networks that come with the package."""
    with (files(__package__) / "networks.npz").open("rb") as file:
        return Networks.load(file)


def sigmoid(logit: Floats) -> Floats:
    """The probability of log odds."""
    return 0.5 + 0.5 * np.tanh(logit / 2)


def logit(probability: Floats | float) -> Floats:
    """The log odds of a probability, at most those of 199 to 1."""
    bounded = np.clip(probability, 0.005, 0.995)
    return np.log(bounded / (1 - bounded))


def log_softmax(logits: Floats) -> Floats:
    """Log probabilities along the last axis."""
    lowered = logits - logits.max(axis=-1, keepdims=True)
    return lowered - np.log(np.exp(lowered).sum(axis=-1, keepdims=True))
