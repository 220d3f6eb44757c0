"""Fit a `model.network.Network` by backpropagation, with dropout and AdamW; and a logistic regression."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from tempoexpress.model import Floats
from tempoexpress.model.network import Network, affine, taps

# Features (batch, length, inputs); a mask (batch, length, 1) that is 0 past a sequence's end, or None; and
# the function that gives the loss of the logits and its gradient.
Batch = tuple[Floats, Floats | None, Callable[[Floats], tuple[float, Floats]]]

_DECAY = 0.05


def logistic(
    features: Floats, truth: Floats, weight: Floats | float = 1.0, offset: Floats | float = 0.0
) -> Floats:
    """The weights of a logistic regression with a ridge penalty."""

    def loss(w: Floats) -> tuple[float, Floats]:
        odds = features @ w + offset
        misfit = np.sum(weight * np.logaddexp(0, (1 - 2 * truth) * odds))
        return misfit + 1.5 * w @ w, features.T @ (weight * ((1 + np.tanh(odds / 2)) / 2 - truth)) + 3 * w

    return minimize(loss, np.zeros(features.shape[1]), jac=True, method="L-BFGS-B").x


def untrained(
    sizes: tuple[int, int, int], dilations: Sequence[int], random: Generator, *, preactivation: bool = False
) -> Network:
    """A network with random weights. `sizes` are the numbers of inputs, of channels and of outputs."""
    inputs, width, outputs = sizes
    shapes = [
        (inputs, width),
        *((3 * width if each else width, width) for each in dilations),
        (width, outputs),
    ]
    layers = (random.normal(0, 0.5 / np.sqrt(i), (i + 1, o)).astype(np.float32) for i, o in shapes)
    return Network(tuple(layers), tuple(dilations), preactivation)


def fit_network(
    batches: Callable[[], Batch],
    start: Network,
    *,
    steps: int,
    random: Generator,
    dropout: float = 0,
    rate: float = 4e-3,
) -> Network:
    """Go on from the weights of `start`, with a short warm-up to `rate` and a cosine cool-down."""
    layers = [layer.copy() for layer in start.layers]
    network = replace(start, layers=tuple(layers))
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    losses = []
    for step in range(1, steps + 1):
        loss, gradients = gradients_of(network, batches(), dropout, random)
        pace = rate * min(step / 100, 1) * (1 + math.cos(math.pi * step / steps)) / 2
        for layer, gradient, mean, square in zip(layers, gradients, means, squares, strict=True):
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            layer -= pace * (mean / (np.sqrt(square / (1 - 0.99**step)) + 1e-8) + _DECAY * layer)
        losses.append(loss)
        if step % (steps // 10) == 0:
            print(f"step {step}: loss {np.mean(losses[-(steps // 10) :]):.3f}", flush=True)
    return network


def gradients_of(
    network: Network, batch: Batch, dropout: float, random: Generator
) -> tuple[float, list[Floats]]:
    """The loss of one batch, and its gradient for each layer."""
    state, mask, objective = batch
    last, tape = len(network.layers) - 1, []

    def rectified(values: Floats, active: bool) -> tuple[Floats, Floats | int]:
        """The values after the rectifier, if there is one here, and its slope."""
        if not active:
            return values, 1
        slope = (values > 0).astype(np.float32)
        if dropout:  # of whole channels, for a whole sequence
            slope *= (random.random((len(values), 1, values.shape[-1])) >= dropout) / np.float32(1 - dropout)
        if mask is not None:
            slope *= mask
        return values * slope, slope

    for k, (layer, dilation) in enumerate(zip(network.layers, (0, *network.dilations, 0), strict=True)):
        values, before = rectified(state, network.preactivation and k > 0)
        values = taps(values, dilation)
        output, after = rectified(affine(values, layer), not network.preactivation and k < last)
        state = state + output if 0 < k < last else output
        tape.append((k, layer, dilation, values, before, after))
    loss, error = objective(state)
    error, gradients = error.astype(np.float32), []
    for k, layer, dilation, values, before, after in tape[::-1]:
        flat = (error * after).reshape(-1, error.shape[-1])
        gradients.append(np.vstack([values.reshape(len(flat), -1).T @ flat, flat.sum(axis=0)]))
        if k > 0:
            back = before * _untapped((flat @ layer[:-1].T).reshape(values.shape), dilation)
            error = error + back if k < last else back
    return loss, gradients[::-1]


def _untapped(error: Floats, dilation: int) -> Floats:
    """The transpose of `taps`."""
    if dilation:
        earlier, error, later = np.split(error, 3, axis=-1)
        error[..., :-dilation, :] += earlier[..., dilation:, :]
        error[..., dilation:, :] += later[..., :-dilation, :]
    return error
