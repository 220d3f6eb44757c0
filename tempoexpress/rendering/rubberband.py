"""The Rubber Band engine, through pyrubberband and the system's `rubberband` command.

The command takes whole files, so long sound goes to it in overlapping sections. It can only stretch,
and it blurs and misplaces sharp attacks, so WSOLA makes the note edits first and supplies those attacks.
"""

import shutil
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import Sound
from tempoexpress.rendering.buffers import blocks_of
from tempoexpress.rendering.spans import Span
from tempoexpress.rendering.wsola import correlation, crossfade

MISSING = (
    "The rubberband engine needs the `rubberband` command, which was not found. Install it "
    "(Debian or Ubuntu: sudo apt install rubberband-cli; macOS: brew install rubberband; "
    "Windows: https://breakfastquay.com/rubberband/), or use the native engine."
)
_SECTION_SECONDS = 40.0
_CONTEXT_SECONDS = 1.0
_SHORTEST_SECONDS = 0.2
_SLOWEST, _FASTEST = 0.02, 6.0
_FADE_SECONDS = 0.03
_REACH_SECONDS = 0.008
_ANCHOR_SECONDS = 0.02
_FINER_LAG_SECONDS = 0.023  # R3 changes speed half a window after each anchor
_PEAK = 0.45  # pyrubberband's files are 16-bit: fill them, but leave room so that nothing clips

_NEAREST_ATTACK_SECONDS = 0.05  # between anchors
_NEAREST_BEND_SECONDS = 0.08
_TOLERANCE_SECONDS = 0.03

_SAME_ATTACK_SECONDS = 0.012
_BLUR_SECONDS = 0.03  # of source, on each side of an attack
_LEAST_BLUR_SECONDS, _MOST_BLUR_SECONDS = 0.025, 0.1  # of output
_ATTACK_FADE_SECONDS = 0.012


def installed() -> bool:
    """Whether the `rubberband` command is on the path."""
    return shutil.which("rubberband") is not None


def can_stretch(source_seconds: float, output_seconds: float) -> bool:
    """Whether the command can make this stretch; past its bounds it garbles the sound, or crashes."""
    return source_seconds >= _SHORTEST_SECONDS and _FASTEST >= source_seconds / output_seconds >= _SLOWEST


@cache
def _has_finer_engine() -> bool:
    """R3 came with version 3. R2 smears attacks, and can leave a whole note 15 dB too soft."""
    import subprocess

    answer = subprocess.run(["rubberband", "--version"], capture_output=True, text=True, check=False)
    major = (answer.stdout + answer.stderr).strip().partition(".")[0]
    return major.isdigit() and int(major) >= 3


def stretch(sound: Sound, source_seconds: Floats, output_seconds: Floats) -> Iterator[Samples]:
    """Make each of `source_seconds` sound at the matching one of `output_seconds`. Both rise from 0."""
    rate = sound.rate
    source, output = source_seconds * rate, output_seconds * rate
    total, fade, reach = round(output[-1]), round(_FADE_SECONDS * rate), round(_REACH_SECONDS * rate)
    sections = int(np.ceil(max(source[-1], total) / (_SECTION_SECONDS * rate)))
    # Beyond both ends lies silence, stretched as the whole is, so the ends are treated like the middle.
    outside = 4 * _CONTEXT_SECONDS * rate / min(source[-1], output[-1])
    source, output = (np.r_[-outside * axis[-1], axis, (1 + outside) * axis[-1]] for axis in (source, output))
    context = round(_CONTEXT_SECONDS * rate)
    leaving = None
    for start, stop in pairwise(np.linspace(0, total, sections + 1).round().astype(int).tolist()):
        section = _section(sound, source, output, start - context, stop + context)
        first = context
        if leaving is not None:
            near = section[context - reach : context + reach + fade]
            match = sum(np.correlate(new, old) for new, old in zip(near.T, leaving.T, strict=True))
            first += int(np.argmax(match)) - reach
            entering = section[first : first + fade]
            entering[:] = crossfade(leaving.T, entering.T, correlation(leaving, entering)).T
        last = first + stop - start
        leaving = section[last : last + fade].copy()
        yield section[first:last]


def _section(sound: Sound, source: Floats, output: Floats, start: int, stop: int) -> Samples:
    import subprocess

    import pyrubberband

    first, last = np.interp([start, stop], output, source).round().astype(int).tolist()
    samples = sound.read(first, last)
    scale = np.float32(_PEAK / max(float(np.abs(samples).max()), 1e-9))
    anchors = _anchors(source - first, output - start, (last - first, stop - start), sound.rate)
    options = {"--ignore-clipping": "", "--centre-focus": ""}  # a new dict each time: it gets changed
    options |= {"--fine": ""} if _has_finer_engine() else {}
    try:
        result = pyrubberband.timemap_stretch(samples * scale, sound.rate, anchors, options)
    except (RuntimeError, OSError, subprocess.CalledProcessError) as error:
        raise TempoExpressError(
            "The `rubberband` command failed. Check that it runs and that the disk has room, "
            "or use the native engine."
        ) from error
    result = result[: stop - start] / scale
    return np.pad(result, ((0, stop - start - len(result)), (0, 0)))


def _anchors(source: Floats, output: Floats, end: tuple[int, int], rate: int) -> list[tuple[int, int]]:
    """Strictly rising, with no (0, 0) and with `end` last: anything else misplaces notes."""
    lag = _FINER_LAG_SECONDS * rate if _has_finer_engine() else 0
    source, output = source - lag, output - lag * end[1] / end[0]
    least = _ANCHOR_SECONDS * rate
    inside = (np.minimum(source, output) > least) & (source < end[0] - least) & (output < end[1] - least)
    anchors = [(0, 0)]
    for before, after in zip(source[inside].tolist(), output[inside].tolist(), strict=True):
        if min(before - anchors[-1][0], after - anchors[-1][1]) >= least:
            anchors.append((round(before), round(after)))
    return [*anchors[1:], end]


def separate_edits(spans: list[Span]) -> tuple[list[Span], Floats, Floats]:
    """Separate the edits from the stretching.

    Returns spans that make every jump and transposition but stretch nothing, then the anchors:
    matching times in the sound that they give and in the output. They are the attacks, and as few of the
    map's other bends as keep it true.
    """
    edited = np.cumsum([0.0] + [span.natural_seconds for span in spans])
    output = np.array([0.0] + [span.stop for span in spans])
    times = edited.tolist()
    edits = [span._replace(start=a, stop=b) for span, a, b in zip(spans, times, times[1:], strict=False)]
    attacks = [0]
    for i in (i for i, span in enumerate(spans) if span.attack):
        if all(min(t[i] - t[attacks[-1]], t[-1] - t[i]) >= _NEAREST_ATTACK_SECONDS for t in (edited, output)):
            attacks.append(i)
    chosen, parts = [*attacks, len(spans)], list(pairwise([*attacks, len(spans)]))
    while parts:
        first, last = parts.pop()
        if bend := _worst_bend(edited[first : last + 1], output[first : last + 1]):
            chosen.append(first + bend)
            parts += [(first, first + bend), (first + bend, last)]
    return edits, edited[sorted(chosen)], output[sorted(chosen)]


def _worst_bend(source: Floats, output: Floats) -> int:
    """The point that needs an anchor most, or 0."""
    error = np.abs(output - np.interp(source, source[[0, -1]], output[[0, -1]]))
    room = np.min([source - source[0], source[-1] - source, output - output[0], output[-1] - output], axis=0)
    return int(np.argmax(error * (room >= _NEAREST_BEND_SECONDS) * (error > _TOLERANCE_SECONDS)))


def sharp_attacks(spans: list[Span], transients: Floats) -> Floats:
    """The output times at which a transient sounds, and both ends, which may cut through a note."""
    start, source = np.reshape([(span.start, span.source_start) for span in spans if span.attack], (-1, 2)).T
    first, last = (np.searchsorted(transients, source + side * _SAME_ATTACK_SECONDS) for side in (-1, 1))
    return np.r_[0, start[first < last], spans[-1].stop]


def restore_attacks(smooth: Sound, sharp: Sound, attacks: Floats, speed: float) -> Iterator[Samples]:
    """`smooth`, but `sharp` around each of `attacks`. Both are read forwards only."""
    rate, done = smooth.rate, 0
    fade = round(_ATTACK_FADE_SECONDS * rate)
    width = round(min(max(_BLUR_SECONDS / speed, _LEAST_BLUR_SECONDS), _MOST_BLUR_SECONDS) * rate) + fade
    centres = np.rint(attacks * rate).astype(int)
    starts = centres[np.diff(centres, prepend=-np.inf) >= 2 * width] - width
    stops = centres[np.diff(centres, append=np.inf) >= 2 * width] + width
    for start, stop in zip(starts.tolist(), stops.tolist(), strict=True):
        yield from blocks_of(smooth, done, start)
        old, new = smooth.read(start, stop).T, sharp.read(start, stop).T
        # Polarity cannot be heard, so take the one that does not cancel the note going on.
        agreement = correlation(new[:, -fade:], old[:, -fade:])
        new *= -1 if agreement < 0 else 1
        entry = _entry(old, new, width - fade, fade)
        new[:, : entry.start] = old[:, : entry.start]
        new[:, entry] = crossfade(old[:, entry], new[:, entry], correlation(old[:, entry], new[:, entry]))
        new[:, -fade:] = crossfade(new[:, -fade:], old[:, -fade:], abs(agreement))
        yield new.T[max(-start, 0) : smooth.frames - start]
        done = stop
    yield from blocks_of(smooth, done, smooth.frames)


def _entry(old: Samples, new: Samples, latest: int, fade: int) -> slice:
    """The first place to fade in `new` that does not bring back a note which has ended in `old`."""
    places = (slice(start, start + fade) for start in range(0, latest, fade // 2))
    quiet = (place for place in places if np.linalg.norm(new[:, place]) <= 2 * np.linalg.norm(old[:, place]))
    return next(quiet, slice(latest - fade // 2, latest + fade - fade // 2))
