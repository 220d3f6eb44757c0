"""The Rubber Band engine, through pyrubberband and the system's `rubberband` command.

The command takes whole files, so long sound goes to it in overlapping sections. Positions are frames.
"""

import shutil
import subprocess
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from tempoexpress.errors import TempoExpressError
from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.sound import Sound
from tempoexpress.rendering.crossfade import crossfade, likeness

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


def installed() -> bool:
    return shutil.which("rubberband") is not None


def can_stretch(source_seconds: float, output_seconds: float) -> bool:
    """Past these bounds the command garbles the sound, or crashes."""
    return source_seconds >= _SHORTEST_SECONDS and _FASTEST >= source_seconds / output_seconds >= _SLOWEST


@cache
def _has_finer_engine() -> bool:
    """R3 came with version 3. R2 smears attacks, and can leave a whole note 15 dB too soft."""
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
            crossfade(leaving.T, entering.T, likeness(leaving, entering))
        last = first + stop - start
        leaving = section[last : last + fade].copy()
        yield section[first:last]


def _section(sound: Sound, source: Floats, output: Floats, start: int, stop: int) -> Samples:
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
