"""Stage 5: make the recording play the new notes.

    plan ─ note_edits ─ layout ─ transients, vibrato ─▶ spans ─ wsola or rubberband ─ dynamics ─▶ blocks

A drone or a metronome beside the solo goes round that chain. Sound that is no solo line goes through the
phase vocoder instead. Blocks are float32, shaped (frames, channels).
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
from tempoexpress.rendering.accompaniment import Remainder, added, find_drone, find_metronome
from tempoexpress.rendering.buffers import OutputBuffer, blocks_of
from tempoexpress.rendering.ends import ConditionedSound, close_loop
from tempoexpress.rendering.layout import lay_out
from tempoexpress.rendering.note_edits import output_notes
from tempoexpress.rendering.transients import preserve_transients, scan
from tempoexpress.rendering.transposition import keep_formants, resampled
from tempoexpress.rendering.vibrato import keep_vibrato
from tempoexpress.transcription.mono import channel_mix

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
    if track.chordal or _changes_nothing(plan):
        return stretch(sound, plan.stretch, config, semitones=plan.semitones, loop=loop, engine=engine)
    frames, ratio = plan.stretch.output_frames(sound.frames, sound.rate), 2 ** (plan.semitones / 12)
    found = scan(sound, track.mix, config)
    source = ConditionedSound(sound, found.offset, found.peak, loop=loop)

    solo: Sound = source
    beside: list[Sound] = []
    if metronome := find_metronome(solo, track, found.transients, plan.source.onset_seconds):
        solo = Remainder(solo, metronome)
        beside.append(metronome.along(plan.stretch))
    if drone := find_drone(solo, track):
        solo = Remainder(solo, drone)
        blocks = _stretch(drone, plan.stretch, frames, ratio, np.zeros(0), "native")
        beside.append(OutputBuffer(blocks, frames, like=sound))
    transients = scan(solo, track.mix, config).transients if metronome else found.transients

    blocks = _play(keep_formants(solo, track, ratio), track, transients, plan, frames, config, engine)
    for part in beside:
        blocks = added(blocks, part)
    if loop:
        blocks = close_loop(blocks, frames, resampled(keep_formants(source, track, ratio), ratio))
    return _with_progress(dynamics.limit(blocks, sound.rate), frames)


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
    frames, ratio = time_map.output_frames(sound.frames, sound.rate), 2 ** (semitones / 12)
    unchanged = _is_identity(time_map) and ratio == 1
    if unchanged and not loop:
        return _with_progress(blocks_of(sound, 0, frames), frames)
    found = scan(sound, channel_mix(sound), config)
    source = ConditionedSound(sound, found.offset, found.peak, loop=loop)
    blocks = _stretch(source, time_map, frames, ratio, found.transients, engine)
    if loop and not unchanged:
        blocks = close_loop(blocks, frames, resampled(source, ratio))
    return _with_progress(dynamics.limit(blocks, sound.rate), frames)


def _play(
    sound: Sound,
    track: Track,
    transients: Floats,
    plan: Plan,
    frames: int,
    config: RenderingConfig,
    engine: str,
) -> Iterator[Samples]:
    """A solo line, note by note."""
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


def _stretch(
    sound: Sound, time_map: TimeMap, frames: int, ratio: float, transients: Floats, engine: str
) -> Iterator[Samples]:
    """Any sound: resampled by `ratio`, then stretched to make up for that and to follow `time_map`."""
    sound, seconds = resampled(sound, ratio), frames / sound.rate
    time_map = TimeMap(time_map.source_seconds / ratio, time_map.output_seconds)
    if _is_identity(time_map):
        return blocks_of(sound, 0, frames)
    if engine == "rubberband" and rubberband.can_stretch(sound.frames / sound.rate, seconds):
        anchors = np.append(time_map.output_seconds[:-1][time_map.output_seconds[:-1] < seconds], seconds)
        return rubberband.stretch(sound, time_map.to_source(anchors), anchors)
    return phase_vocoder.stretch(sound, time_map, frames, transients / ratio)


def _is_identity(time_map: TimeMap) -> bool:
    return np.allclose(time_map.speeds, 1, rtol=0, atol=1e-12)


def _changes_nothing(plan: Plan) -> bool:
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
