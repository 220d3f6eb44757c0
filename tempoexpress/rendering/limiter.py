"""Keep the output within full scale by turning peaks down smoothly. Other sound passes untouched."""

from collections.abc import Iterable, Iterator

import numpy as np

from tempoexpress.model.arrays import Samples

_CEILING = 0.999
_CELL_SECONDS = 0.002
_SPREAD_CELLS = 12  # a peak's gain is held for this long on each side, and takes as long to return


def limit(blocks: Iterable[Samples], rate: int) -> Iterator[Samples]:
    cell = max(round(_CELL_SECONDS * rate), 1)
    context = (2 * _SPREAD_CELLS + 2) * cell
    kept, sent = None, 0  # the first `sent` frames of `kept` are only context
    for block in blocks:
        kept = block if kept is None else np.concatenate([kept, block])
        ready = (len(kept) - context) // cell * cell
        if ready >= context + sent:
            yield _limited(kept, cell)[sent:ready]
            kept, sent = kept[ready - context :], context
    if kept is not None and len(kept) > sent:
        yield _limited(kept, cell)[sent:]


def _limited(samples: Samples, cell: int) -> Samples:
    if max(samples.max(), -samples.min()) <= _CEILING:
        return samples
    peaks = np.maximum.reduceat(np.abs(samples), np.arange(0, len(samples), cell)).max(axis=1)
    needed = np.pad(_CEILING / np.maximum(peaks, _CEILING), 2 * _SPREAD_CELLS, "edge")
    held = np.lib.stride_tricks.sliding_window_view(needed, 2 * _SPREAD_CELLS + 1).min(axis=1)
    window = np.hanning(2 * _SPREAD_CELLS + 1)
    smooth = np.convolve(held, window / window.sum(), "valid")
    gain = np.interp(np.arange(len(samples)), (np.arange(len(peaks)) + 0.5) * cell, smooth)
    return samples * gain.astype(np.float32)[:, None]
