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
from tempoexpress.rendering import dynamics, phase_vocoder, rubberband, wsola
from tempoexpress.rendering.buffers import ConditionedSound, OutputBuffer, blocks_of
from tempoexpress.rendering.layout import lay_out
from tempoexpress.rendering.note_edits import output_notes
from tempoexpress.rendering.transients import preserve_transients, scan
from tempoexpress.rendering.vibrato import keep_vibrato

__all__ = ["ENGINES", "check_engine", "render"]

ENGINES = ("native", "rubberband")


def check_engine(engine: str) -> None:
    """Refuse an engine that is unknown or not installed, before any work is done."""
    if engine not in ENGINES:
        raise TempoExpressError(f"There is no engine called {engine!r}. Choose {' or '.join(ENGINES)}.")
    if engine == "rubberband" and not rubberband.installed():
        raise TempoExpressError(rubberband.MISSING)


def render(
    sound: Sound, track: Track, plan: Plan, config: RenderingConfig, *, engine: str = "native"
) -> Iterator[Samples]:
    """The recording as `plan` has it, in blocks that add up to its length / `plan.speed`.

    A chordal recording is stretched evenly, whatever the plan's notes and the engine.
    """
    check_engine(engine)
    frames = max(round(sound.frames / plan.speed), 1)
    if _changes_nothing(plan):
        return _with_progress(blocks_of(sound, 0, frames), frames)
    found = scan(sound, track.mix, config)
    source = ConditionedSound(sound, found.offset, found.peak)
    if track.chordal:
        blocks = _stretch_chords(source, frames)
    else:
        blocks = _play(source, track, found.transients, plan, frames, config, engine)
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


def _stretch_chords(sound: Sound, frames: int) -> Iterator[Samples]:
    before, after = sound.frames / sound.rate, frames / sound.rate
    if rubberband.installed() and rubberband.can_stretch(before, after):
        return rubberband.stretch(sound, np.array([0, before]), np.array([0, after]))
    return phase_vocoder.stretch(sound, frames)


def _changes_nothing(plan: Plan) -> bool:
    source, result = plan.source, plan.result
    return (
        plan.speed == 1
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
