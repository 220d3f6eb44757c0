"""Stage 5: make the recording play the new notes.

    plan ─ note_edits ─ layout ─ transients, vibrato ─▶ spans ─ wsola or rubberband ─ dynamics ─▶ blocks

Chordal sound goes to the phase vocoder instead. Blocks are float32, shaped (frames, channels).
"""

from collections.abc import Iterator

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.plan import Plan, Role
from tempoexpress.model.sound import Sound, Track
from tempoexpress.model.time_map import TimeMap
from tempoexpress.rendering import dynamics, phase_vocoder, rubberband, wsola
from tempoexpress.rendering.buffers import OutputBuffer, ResampledSound, blocks_of
from tempoexpress.rendering.ends import ConditionedSound, close_loop
from tempoexpress.rendering.layout import lay_out
from tempoexpress.rendering.note_edits import output_notes
from tempoexpress.rendering.transients import preserve_transients, scan
from tempoexpress.rendering.vibrato import keep_vibrato

__all__ = ["ENGINES", "check_engine", "render", "stretch"]

ENGINES = ("native", "rubberband")


def check_engine(engine: str) -> None:
    """Refuse an engine that is unknown or not installed, before any work is done."""
    if engine not in ENGINES:
        raise TempoExpressError(f"There is no engine called {engine!r}. Choose {' or '.join(ENGINES)}.")
    if engine == "rubberband" and not rubberband.installed():
        raise TempoExpressError(rubberband.MISSING)


def render(
    sound: Sound,
    track: Track,
    plan: Plan,
    config: RenderingConfig,
    *,
    loop: bool = False,
    engine: str = "native",
) -> Iterator[Samples]:
    """The recording as `plan` has it, in blocks that add up to `plan.stretch.output_frames`.

    With `loop` the recording is circular, and the output's end leads into its start. A chordal recording
    goes through `stretch`, whatever the plan's notes.
    """
    check_engine(engine)
    if track.chordal or _changes_no_note(plan):
        return stretch(sound, plan.stretch, config, semitones=plan.semitones, loop=loop, engine=engine)
    frames = plan.stretch.output_frames(sound.frames, sound.rate)
    found = scan(sound, track.mix, config)
    source = ConditionedSound(sound, found.offset, found.peak, loop=loop)
    blocks = _play(source, track, found.transients, plan, frames, config, engine)
    return _finish(blocks, frames, _resampled(source, plan.semitones), loop=loop)


def stretch(
    sound: Sound,
    time_map: TimeMap,
    config: RenderingConfig,
    *,
    semitones: float = 0.0,
    loop: bool = False,
    engine: str = "native",
) -> Iterator[Samples]:
    """Any sound along `time_map` and higher by `semitones`, in blocks that add up to its `output_frames`.

    It needs no notes, so it suits chords, drums and the shortest clips. `loop` is as in `render`.
    """
    check_engine(engine)
    frames = time_map.output_frames(sound.frames, sound.rate)
    if _is_identity(time_map) and not semitones and not loop:
        return _with_progress(blocks_of(sound, 0, frames), frames)
    found = scan(sound, np.ones(sound.channels), config)
    source = _resampled(ConditionedSound(sound, found.offset, found.peak, loop=loop), semitones)
    time_map = TimeMap(time_map.source_seconds / 2 ** (semitones / 12), time_map.output_seconds)
    if _is_identity(time_map):
        blocks = blocks_of(source, 0, frames)
    elif engine == "rubberband" and rubberband.can_stretch(source.frames / sound.rate, frames / sound.rate):
        output_seconds = np.append(
            time_map.output_seconds[time_map.output_seconds < frames / sound.rate], frames / sound.rate
        )
        blocks = rubberband.stretch(source, time_map.to_source(output_seconds), output_seconds)
    else:
        blocks = phase_vocoder.stretch(source, time_map, frames)
    return _finish(blocks, frames, source, loop=loop)


def _play(
    sound: Sound,
    track: Track,
    transients: Floats,
    plan: Plan,
    frames: int,
    config: RenderingConfig,
    engine: str,
) -> Iterator[Samples]:
    seconds = (sound.frames / sound.rate, frames / sound.rate)
    notes = output_notes(plan, track, *seconds)
    layout = lay_out(notes, plan, track, *seconds, config)
    spans = preserve_transients(layout.spans, transients, track, config)
    spans, levelling = keep_vibrato(spans, track, config)
    blocks = wsola.play(sound, track, spans, config)
    if engine == "rubberband" and rubberband.can_stretch(sum(s.natural_seconds for s in spans), seconds[1]):
        edits, edited_seconds, output_seconds = rubberband.separate_edits(spans)
        edited = OutputBuffer(
            wsola.play(sound, track, edits, config), round(edited_seconds[-1] * sound.rate), like=sound
        )
        smooth = OutputBuffer(rubberband.stretch(edited, edited_seconds, output_seconds), frames, like=sound)
        attacks = rubberband.sharp_attacks(spans, transients)
        blocks = rubberband.restore_attacks(
            smooth, OutputBuffer(blocks, frames, like=sound), attacks, plan.speed
        )
    gains = [
        dynamics.note_gains(notes, config),
        dynamics.rest_gains(notes, layout.rests, track, config),
        levelling,
    ]
    return dynamics.apply_gain(blocks, gains, sound.rate, dynamics.room_tone(sound, track))


def _resampled(sound: Sound, semitones: float) -> Sound:
    return ResampledSound(sound, 2 ** (semitones / 12)) if semitones else sound


def _finish(blocks: Iterator[Samples], frames: int, source: Sound, *, loop: bool) -> Iterator[Samples]:
    blocks = close_loop(blocks, frames, source) if loop else blocks
    return _with_progress(dynamics.limit(blocks, source.rate), frames)


def _is_identity(time_map: TimeMap) -> bool:
    return np.allclose(time_map.speeds, 1, rtol=0, atol=1e-12)


def _changes_no_note(plan: Plan) -> bool:
    source, result = plan.source, plan.result
    return (
        _is_identity(plan.stretch)
        and not plan.semitones
        and len(result) == len(source)
        and bool(np.all(plan.role == Role.MOVED))
        and np.allclose(result.onset_seconds, source.onset_seconds, rtol=0, atol=1e-6)
        and np.allclose(result.offset_seconds, source.offset_seconds, rtol=0, atol=1e-6)
        and not np.any(np.abs(result.velocity - source.velocity) > 1e-4)
    )


def _with_progress(blocks: Iterator[Samples], frames: int) -> Iterator[Samples]:
    done = 0
    for block in blocks:
        done += len(block)
        progress("Rendering", done / frames)
        yield block
