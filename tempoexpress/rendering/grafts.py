"""Rubber Band blurs and misplaces sharp attacks, so those are grafted in from the native engine."""

from collections.abc import Iterator

import numpy as np

from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import Sound
from tempoexpress.rendering.buffers import blocks_of
from tempoexpress.rendering.crossfade import crossfade, likeness
from tempoexpress.rendering.spans import Span

_NEAR_SECONDS = 0.012
_BLUR_SECONDS = 0.03  # of source, on each side of an attack
_LEAST_SECONDS, _MOST_SECONDS = 0.025, 0.1
_FADE_SECONDS = 0.012


def sharp_attacks(spans: list[Span], transients: Floats) -> Floats:
    """The output times at which a transient sounds, and both ends, which may cut through a note."""
    start, source = np.reshape([(span.start, span.source_start) for span in spans if span.attack], (-1, 2)).T
    first, last = (np.searchsorted(transients, source + side * _NEAR_SECONDS) for side in (-1, 1))
    return np.r_[0, start[first < last], spans[-1].stop]


def graft(smooth: Sound, sharp: Sound, attacks: Floats, speed: float) -> Iterator[Samples]:
    """`smooth`, but `sharp` around each of `attacks`. Both are read forwards only."""
    rate, done = smooth.rate, 0
    fade = round(_FADE_SECONDS * rate)
    width = round(min(max(_BLUR_SECONDS / speed, _LEAST_SECONDS), _MOST_SECONDS) * rate) + fade
    centres = np.rint(attacks * rate).astype(int)
    starts = centres[np.diff(centres, prepend=-np.inf) >= 2 * width] - width
    stops = centres[np.diff(centres, append=np.inf) >= 2 * width] + width
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        yield from blocks_of(smooth, done, start)
        old, new = smooth.read(start, stop).T, sharp.read(start, stop).T
        # Polarity cannot be heard, so take the one that does not cancel the note going on.
        agreement = likeness(new[:, -fade:], old[:, -fade:])
        new *= -1 if agreement < 0 else 1
        entry = _entry(old, new, width - fade, fade)
        new[:, : entry.start] = old[:, : entry.start]
        crossfade(old[:, entry], new[:, entry], likeness(old[:, entry], new[:, entry]))
        crossfade(new[:, -fade:], old[:, -fade:], abs(agreement))
        new[:, -fade:] = old[:, -fade:]
        yield new.T[max(-start, 0) : smooth.frames - start]
        done = stop
    yield from blocks_of(smooth, done, smooth.frames)


def _entry(old: Samples, new: Samples, latest: int, fade: int) -> slice:
    """The first place to fade in `new` that does not bring back a note which has ended in `old`."""
    places = (slice(start, start + fade) for start in range(0, latest, fade // 2))
    quiet = (place for place in places if np.linalg.norm(new[:, place]) <= 2 * np.linalg.norm(old[:, place]))
    return next(quiet, slice(latest - fade // 2, latest + fade - fade // 2))
