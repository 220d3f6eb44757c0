"""A small dilated convolutional network over a sequence, run with numpy.

Two are shipped, both fitted by `training/beat_networks.py`: one runs along the tempo axis of a tempogram
(`rhythm.tempo`), the other along the notes of a take (`rhythm.cues`).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

import numpy as np

from tempoexpress.model import Floats

VERSION = 1


@dataclass(frozen=True, eq=False)
class Network:
    """An input layer, a residual block with three taps for each of `dilations`, and an output layer.

    Each of `layers` is shaped (inputs + 1, outputs), with the bias as its last row.
    """

    layers: tuple[Floats, ...]
    dilations: tuple[int, ...]

    def __call__(self, features: Floats) -> Floats:
        """The logits for features shaped (..., length, inputs), shaped (..., length, outputs)."""
        state = np.maximum(affine(features.astype(np.float32), self.layers[0]), 0)
        for layer, dilation in zip(self.layers[1:-1], self.dilations, strict=True):
            state += np.maximum(affine(taps(state, dilation), layer), 0)
        return affine(state, self.layers[-1])


def affine(values: Floats, layer: Floats) -> Floats:
    """One layer, applied along the last axis."""
    output = values.reshape(-1, values.shape[-1]) @ layer[:-1]
    output += layer[-1]
    return output.reshape(*values.shape[:-1], -1)


def taps(state: Floats, dilation: int) -> Floats:
    """Each row joined with those `dilation` before and after it; zeros past the ends."""
    width = state.shape[-1]
    joined = np.zeros((*state.shape[:-1], 3 * width), state.dtype)
    joined[..., dilation:, :width] = state[..., :-dilation, :]
    joined[..., width : 2 * width] = state
    joined[..., :-dilation, 2 * width :] = state[..., dilation:, :]
    return joined


def log_softmax(logits: Floats) -> Floats:
    """Log probabilities along the last axis."""
    shifted = logits - logits.max(axis=-1, keepdims=True)
    return shifted - np.log(np.exp(shifted).sum(axis=-1, keepdims=True))


@dataclass(frozen=True, eq=False)
class BeatModel:
    """All that is fitted for finding the beat.

    `ranking` weighs the `features` of a `beats.Reading`, and `steadiness` its `signs_of_a_beat`.
    """

    tempo: Network
    notes: Network
    ranking: Floats
    steadiness: Floats

    def arrays(self) -> dict[str, np.ndarray]:
        """The content of `beat_model.npz`."""
        stored = {"version": np.array(VERSION), "ranking": self.ranking, "steadiness": self.steadiness}
        for name, network in (("tempo", self.tempo), ("notes", self.notes)):
            stored[f"{name}_dilations"] = np.array(network.dilations)
            stored |= {f"{name}_{k}": layer.astype(np.float16) for k, layer in enumerate(network.layers)}
        return stored

    @classmethod
    def from_arrays(cls, stored: Mapping[str, np.ndarray]) -> "BeatModel":
        """The inverse of `arrays`."""
        assert stored["version"] == VERSION

        def network(name: str) -> Network:
            dilations = tuple(stored[f"{name}_dilations"].tolist())
            layers = (stored[f"{name}_{k}"].astype(np.float32) for k in range(len(dilations) + 2))
            return Network(tuple(layers), dilations)

        return cls(network("tempo"), network("notes"), stored["ranking"], stored["steadiness"])


@cache
def shipped_model() -> BeatModel:
    """The model in the package."""
    with files(__package__).joinpath("beat_model.npz").open("rb") as file, np.load(file) as stored:
        return BeatModel.from_arrays(stored)
