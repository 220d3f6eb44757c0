"""Sound and notes as Python programs hold them: arrays, checked as strictly as files are."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress import limits
from tempoexpress.errors import TempoExpressError, warn
from tempoexpress.io.lines import played_line
from tempoexpress.model import ArraySound, Floats, Performance

_LOUDEST_SAMPLE = 1e6
_NOTE_COLUMNS = ("onset", "offset", "pitch", "velocity")


def sound_from_array(samples: ArrayLike, rate: float) -> ArraySound:
    """Samples shaped (frames,) or (frames, channels) at `rate` Hz. Integers are scaled to -1 to 1."""
    if not (isinstance(rate, Real) and limits.MIN_RATE <= rate <= limits.MAX_RATE and rate == int(rate)):
        raise TempoExpressError(
            f"the rate must be whole Hz from {limits.MIN_RATE:,} to {limits.MAX_RATE:,}, not {rate!r}."
        )
    array = _numbers(samples)
    if array.ndim not in (1, 2) or not array.size or array[0].size > limits.MAX_CHANNELS:
        raise TempoExpressError(
            f"must be shaped (frames,) or (frames, channels), with up to {limits.MAX_CHANNELS} channels, not "
            f"{array.shape}." + " If the channels come first, pass the transpose." * (array.ndim == 2)
        )
    if len(array) > limits.MAX_SECONDS * int(rate):
        raise TempoExpressError(f"last longer than the limit of {limits.MAX_SECONDS / 3600:g} hours.")
    if array.dtype.kind != "f":
        half = 2.0 ** (8 * array.itemsize - 1)
        array = array / half - (array.dtype.kind == "u")
    if not (array.min() > -_LOUDEST_SAMPLE and array.max() < _LOUDEST_SAMPLE):  # NaN fails both
        raise TempoExpressError("hold NaN, infinite or huge values. Sound lies between -1 and 1.")
    return ArraySound(array.astype(np.float32, copy=False).reshape(len(array), -1), int(rate))


def notes_from_array(notes: ArrayLike) -> Performance:
    """One line from rows of onset and offset in seconds, MIDI pitch and, if there is one, MIDI velocity."""
    rows = _numbers(notes).astype(float)
    if rows.ndim != 2 or rows.shape[1] not in (3, 4) or not len(rows):
        raise TempoExpressError(
            f"must be shaped (notes, 3) or (notes, 4), for {', '.join(_NOTE_COLUMNS)}, not {rows.shape}."
        )
    found = Performance.of(*rows.T)
    for valid, rule in (
        (np.isfinite(rows[:, :3]).all(axis=1), "has a time or pitch that is NaN or infinite"),
        (found.offset_seconds <= limits.MAX_SECONDS, "ends past the limit of four hours. Times are seconds"),
        (found.onset_seconds >= 0, "starts before 0"),
        (
            found.offset_seconds >= found.onset_seconds,
            "ends before its onset. The second column is the offset",
        ),
        ((found.pitch >= 0) & (found.pitch <= 127), "has a pitch that is no MIDI number from 0 to 127"),
        (~((found.velocity < 1) | (found.velocity > 127)), "has a velocity outside 1 to 127"),
    ):
        if not valid.all():
            raise TempoExpressError(f"row {np.argmin(valid)} {rule}.")
    line, _ = played_line(found)
    if left_out := len(found) - len(line):
        warn(f"{left_out} of {len(found)} notes lie under others or have no length, and are left out.")
    return line


def notes_to_array(notes: Performance) -> Floats:
    """Rows of onset, offset, pitch and velocity, shaped (notes, 4). An unknown velocity is NaN."""
    return np.column_stack([notes.onset_seconds, notes.offset_seconds, notes.pitch, notes.velocity])


def _numbers(values: ArrayLike) -> np.ndarray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise TempoExpressError("must be an array, with rows of one length.") from None
    if array.dtype.kind not in "fiu":
        raise TempoExpressError(f"must be an array of real numbers, not of {array.dtype}.")
    return array
