"""`transform_audio` and `transform_notes`: arrays in and out, with no file written.

Sound is shaped as soundfile's: (frames,) or (frames, channels). Notes are rows of onset and offset in
seconds, MIDI pitch and MIDI velocity.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tempoexpress.api import outputs, solving, streams
from tempoexpress.api.options import Options
from tempoexpress.api.source import transcribe_source
from tempoexpress.api.summary import Transformation
from tempoexpress.errors import TempoExpressError, about
from tempoexpress.io.arrays import notes_from_array, notes_to_array, sound_from_array
from tempoexpress.io.midi.read import is_pretty_midi, pretty_midi_bytes, read_midi_take
from tempoexpress.io.midi.write import to_pretty_midi
from tempoexpress.model import Floats, Samples
from tempoexpress.rendering.mixing import Stream


@dataclass(frozen=True, kw_only=True, eq=False)
class _Transformed(Transformation):
    new_notes: Floats = field(repr=False)
    time_map: Floats = field(repr=False)

    __eq__, __hash__ = object.__eq__, object.__hash__  # the summary's would ignore the arrays


@dataclass(frozen=True, kw_only=True, eq=False)
class TransformedAudio(_Transformed):
    """The summary of `transform`, with the result.

    `audio` and each of `backing` are float32 at `rate` Hz, with the channels of their sources. `new_notes`
    is shaped (notes, 4). `time_map` has rows of source and output seconds, shaped (anchors, 2).
    """

    audio: Samples = field(repr=False)
    rate: int
    backing: tuple[Samples, ...] = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class TransformedNotes(_Transformed):
    """The summary of `transform`, with the result.

    `new_notes` is shaped (notes, 4). `time_map` has rows of source and output seconds, shaped (anchors, 2).
    `midi` is a new `PrettyMIDI` if one was given, with all its other tracks and events.
    """

    midi: Any = field(repr=False)


def transform_audio(
    samples: ArrayLike, rate: int, *, backing: Sequence[ArrayLike] = (), **options: Any
) -> TransformedAudio:
    """Change the tempo of `samples`, shaped (frames,) or (frames, channels), at `rate` Hz.

    `options` are those of `transform` that name no output. `backing` is a list of such arrays at the same
    rate. `beats` and `notes` may be arrays too.

    >>> slow = transform_audio(*soundfile.read("take.wav"), speed=0.7)  # doctest: +SKIP
    >>> soundfile.write("slow.wav", slow.audio, slow.rate)  # doctest: +SKIP
    """
    checked = Options(**options)
    if not isinstance(backing, list | tuple):
        raise TempoExpressError("backing: must be a list of arrays, one for each track.")
    checked.check_backing(len(backing))
    with about("samples"):
        sound = sound_from_array(samples, rate)
    with about("backing"):
        tracks = [sound_from_array(each, rate) for each in backing]
    source = transcribe_source(sound, checked, name="samples", backing=tracks)
    result = solving.solve(source, solving.analyse(source, checked), checked)
    apart = [] if checked.mix else zip(source.material.backing, backing, strict=True)
    return TransformedAudio(
        **_common(result),
        audio=_shaped_like(streams.main(result), samples),
        rate=sound.rate,
        backing=tuple(_shaped_like(streams.backing(result, track), given) for track, given in apart),
    )


def transform_notes(notes: Any, **options: Any) -> TransformedNotes:
    """Change the tempo of `notes`: a `PrettyMIDI`, or an array shaped (notes, 3) or (notes, 4).

    `options` are those of `transform` that name no output. `beats` may be an array too.

    >>> fast = transform_notes(pretty_midi.PrettyMIDI("take.mid"), to_bpm=180)  # doctest: +SKIP
    >>> fast.midi.write("fast.mid")  # doctest: +SKIP
    """
    checked = Options(**options)
    checked.check_backing(0)
    with about("notes"):
        part = checked.part if checked.score is None else None
        take = (
            read_midi_take(pretty_midi_bytes(notes), part)
            if is_pretty_midi(notes)
            else notes_from_array(notes)
        )
    source = transcribe_source(take, checked, name="notes")
    result = solving.solve(source, solving.analyse(source, checked), checked)
    return TransformedNotes(
        **_common(result), midi=to_pretty_midi(outputs.midi_of(result)) if source.whole.midi else None
    )


def _common(result: solving.Result) -> dict[str, Any]:
    summary = {each.name: getattr(result.summary, each.name) for each in fields(result.summary)}
    return summary | {"new_notes": notes_to_array(result.notes), "time_map": result.anchors}


def _shaped_like(stream: Stream, given: ArrayLike) -> Samples:
    samples = stream.to_array()
    return samples[:, 0] if stream.channels == 1 and np.ndim(given) == 1 else samples
