"""Fit a `rhythm.network.Network` by backpropagation, with dropout and AdamW; and a logistic regression."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from tempoexpress.model import Floats
from tempoexpress.rhythm.network import Network, affine, taps

# Features (batch, length, inputs); a mask (batch, length, 1) that is 0 past a sequence's end; and the
# function that gives the loss of the logits and its gradient.
Batch = tuple[Floats, Floats, Callable[[Floats], tuple[float, Floats]]]

_RATE, _DECAY = 4e-3, 0.05


def logistic(
    features: Floats, truth: Floats, weight: Floats | float = 1.0, offset: Floats | float = 0.0
) -> Floats:
    """The weights of a logistic regression with a ridge penalty."""

    def loss(w: Floats) -> tuple[float, Floats]:
        odds = features @ w + offset
        misfit = np.sum(weight * np.logaddexp(0, (1 - 2 * truth) * odds))
        return misfit + 1.5 * w @ w, features.T @ (weight * ((1 + np.tanh(odds / 2)) / 2 - truth)) + 3 * w

    return minimize(loss, np.zeros(features.shape[1]), jac=True, method="L-BFGS-B").x


def untrained(sizes: tuple[int, int, int], dilations: Sequence[int], random: Generator) -> Network:
    """A network with random weights. `sizes` are the numbers of inputs, of channels and of outputs."""
    inputs, width, outputs = sizes
    shapes = [(inputs, width), *[(3 * width, width)] * len(dilations), (width, outputs)]
    layers = (random.normal(0, 0.5 / np.sqrt(i), (i + 1, o)).astype(np.float32) for i, o in shapes)
    return Network(tuple(layers), tuple(dilations))


def fit_network(
    batches: Callable[[], Batch],
    start: Network,
    *,
    steps: int,
    dropout: float,
    random: Generator,
) -> Network:
    """Go on from the weights of `start`."""
    layers = [layer.copy() for layer in start.layers]
    network = Network(tuple(layers), start.dilations)
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    losses = []
    for step in range(1, steps + 1):
        loss, gradients = _gradients(network, batches(), dropout, random)
        rate = _RATE * min(step / 100, 1) * (1 + math.cos(math.pi * step / steps)) / 2
        for layer, gradient, mean, square in zip(layers, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            layer -= rate * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8) + _DECAY * layer)
        losses.append(loss)
        if step % (steps // 10) == 0:
            print(f"step {step}: loss {np.mean(losses[-(steps // 10) :]):.3f}", flush=True)
    return network


def _gradients(
    network: Network, batch: Batch, dropout: float, random: Generator
) -> tuple[float, list[Floats]]:
    features, mask, judge = batch
    tape = []

    def rectified(values: Floats, layer: Floats) -> Floats:
        output = affine(values, layer)
        # Whole channels are dropped, for a whole sequence.
        kept = (random.random((len(output), 1, output.shape[-1])) >= dropout) / np.float32(1 - dropout)
        slope = (output > 0) * kept.astype(np.float32)
        slope *= mask
        tape.append((values, slope))
        output *= slope
        return output

    def of_layer(values: Floats, error: Floats) -> Floats:
        flat = error.reshape(-1, error.shape[-1])
        return np.vstack([values.reshape(len(flat), -1).T @ flat, np.ones(len(flat), np.float32) @ flat])

    state = rectified(features, network.layers[0])
    blocks = list(zip(network.layers[1:-1], network.dilations, strict=True))
    for layer, dilation in blocks:
        state = state + rectified(taps(state, dilation), layer)
    loss, error = judge(affine(state, network.layers[-1]))
    error = error.astype(np.float32)
    gradients, width = [of_layer(state, error)], state.shape[-1]
    error = error @ network.layers[-1][:-1].T
    for layer, dilation in blocks[::-1]:
        values, slope = tape.pop()
        gradients.append(of_layer(values, inner := error * slope))
        spread = (inner.reshape(-1, width) @ layer[:-1].T).reshape(values.shape)
        error += spread[..., width : 2 * width]
        error[:, :-dilation] += spread[:, dilation:, :width]
        error[:, dilation:] += spread[:, :-dilation, 2 * width :]
    values, slope = tape.pop()
    return loss, [of_layer(values, error * slope), *gradients[::-1]]
