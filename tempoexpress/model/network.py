"""A small residual network of dilated convolutions over a sequence, run with numpy.

Transcription and beat finding each ship a few. `training/backpropagation.py` fits them.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tempoexpress.model.arrays import Floats


@dataclass(frozen=True, eq=False)
class Network:
    """An input layer, a residual block for each of `dilations`, and an output layer.

    A block has three taps, or one at a dilation of 0. Each of `layers` is shaped (inputs + 1, outputs), with
    the bias as its last row. With `preactivation` the rectifiers come before the layers, not after them.
    """

    layers: tuple[Floats, ...]
    dilations: tuple[int, ...]
    preactivation: bool = False

    def __call__(self, features: Floats) -> Floats:
        """The logits for features shaped (..., length, inputs), shaped (..., length, outputs)."""
        before, after = (_rectified, _unchanged) if self.preactivation else (_unchanged, _rectified)
        state = after(affine(features.astype(np.float32, copy=False), self.layers[0]))
        for layer, dilation in zip(self.layers[1:-1], self.dilations, strict=True):
            state += after(affine(taps(before(state), dilation), layer))
        return affine(before(state), self.layers[-1])

    def arrays(self, name: str) -> dict[str, np.ndarray]:
        """The entries that store it under `name` in an .npz file, in half precision."""
        layers = {f"{name}_{k}": layer.astype(np.float16) for k, layer in enumerate(self.layers)}
        return {f"{name}_dilations": np.array(self.dilations), **layers}

    @classmethod
    def from_arrays(
        cls, stored: Mapping[str, np.ndarray], name: str, *, preactivation: bool = False
    ) -> "Network":
        """The inverse of `arrays`."""
        dilations = tuple(stored[f"{name}_dilations"].tolist())
        layers = (stored[f"{name}_{k}"].astype(np.float32) for k in range(len(dilations) + 2))
        return cls(tuple(layers), dilations, preactivation)


def affine(values: Floats, layer: Floats) -> Floats:
    """One layer, applied along the last axis."""
    output = values.reshape(-1, values.shape[-1]) @ layer[:-1]
    output += layer[-1]
    return output.reshape(*values.shape[:-1], layer.shape[1])


def taps(state: Floats, dilation: int) -> Floats:
    """Each row joined with those `dilation` before and after it, if that is not 0; zeros past the ends."""
    if not dilation:
        return state
    width = state.shape[-1]
    joined = np.zeros((*state.shape[:-1], 3 * width), state.dtype)
    joined[..., dilation:, :width] = state[..., :-dilation, :]
    joined[..., width : 2 * width] = state
    joined[..., :-dilation, 2 * width :] = state[..., dilation:, :]
    return joined


def _rectified(values: Floats) -> Floats:
    return np.maximum(values, 0)


def _unchanged(values: Floats) -> Floats:
    return values


def sigmoid(logit: Floats) -> Floats:
    """The probability of log odds."""
    return 0.5 + 0.5 * np.tanh(logit / 2)


def logit(probability: Floats | float) -> Floats:
    """The log odds of a probability, at most those of 199 to 1."""
    bounded = np.clip(probability, 0.005, 0.995)
    return np.log(bounded / (1 - bounded))


def log_softmax(logits: Floats) -> Floats:
    """Log probabilities along the last axis."""
    shifted = logits - logits.max(axis=-1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True))
