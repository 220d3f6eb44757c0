"""Back-propagation and Adam for the networks of `tempoexpress.transcription.network`."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from tempoexpress.model import Floats
from tempoexpress.transcription.network import Layer, Network

# A batch: its features, and the gradient of the loss as a function of the logits.
Batch = tuple[Floats, Callable[[Floats], Floats]]


def fresh(inputs: int, width: int, dilations: Sequence[int], outputs: int, rng: Generator) -> Network:
    """A network of random weights, with one residual layer for each of `dilations`."""

    def layer(rows: int, columns: int, dilation: int, size: float) -> Layer:
        weights = rng.normal(0, size / np.sqrt(rows), (rows, columns))
        return Layer(weights.astype(np.float32), np.zeros(columns, np.float32), dilation)

    middle = [layer(width * (3 if dilation else 1), width, dilation, 0.5) for dilation in dilations]
    return Network((layer(inputs, width, 0, 1), *middle, layer(width, outputs, 0, 0.3)))


def gradients(network: Network, batch: Batch) -> list[Floats]:
    """Of the weights and the bias of each layer in turn."""
    features, loss_gradient = batch
    first, *middle, last = network.layers
    seen, state = [features], first.applied(features)
    for layer in middle:
        seen.append(layer.gathered(np.maximum(state, 0)))
        state += layer.applied(seen[-1])
    seen.append(np.maximum(state, 0))
    error = loss_gradient(last.applied(seen[-1])).astype(np.float32)

    found: list[Floats] = []
    for layer, x in zip(network.layers[::-1], seen[::-1], strict=True):
        flat = error.reshape(-1, error.shape[-1])
        found += [flat.sum(axis=0), x.reshape(-1, x.shape[-1]).T @ flat]
        if layer is first:
            break
        back = (flat @ layer.weights.T).reshape(x.shape) * (x > 0)
        if dilation := layer.dilation:
            before, back, after = np.split(back, 3, axis=-1)
            back[..., :-dilation, :] += before[..., dilation:, :]
            back[..., dilation:, :] += after[..., :-dilation, :]
        error = back if layer is last else error + back
    return found[::-1]


def descend(network: Network, draw: Callable[[], Batch], steps: int, rate: float) -> Network:
    """Adam with weight decay, a short warm-up and a linear cool-down. Changes `network` in place."""
    parameters = [array for layer in network.layers for array in (layer.weights, layer.bias)]
    means, squares = ([np.zeros_like(array) for array in parameters] for _ in range(2))
    for step in range(1, steps + 1):
        pace = rate * min(step / 100, 1, 1.5 * (1 - step / steps))
        for array, gradient, mean, square in zip(
            parameters, gradients(network, draw()), means, squares, strict=True
        ):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            array -= pace * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8) + 0.05 * array)
    return network
