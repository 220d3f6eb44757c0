"""Stage 5: make the recording play the new notes.

    plan ─ material ─▶ tones ─ layout, attacks, vibrato ─▶ time map ─ engine ─ loudness, limiter ─▶ blocks

The native engine (grains, splicing) plays the map directly. For Rubber Band it makes only the edits
(anchors) and the sharp attacks (grafts), and leaves the stretching to the command.
"""

from collections.abc import Iterator

import numpy as np

from tempoexpress.config.rendering import RenderingConfig
from tempoexpress.errors import TempoExpressError, progress
from tempoexpress.model.arrays import Floats, Samples
from tempoexpress.model.plan import Plan, Role
from tempoexpress.model.sound import Sound, Track
from tempoexpress.rendering import loudness, rubberband, vocoder
from tempoexpress.rendering.anchors import unroll
from tempoexpress.rendering.attacks import hold_attacks
from tempoexpress.rendering.buffers import OutputBuffer, blocks_of
from tempoexpress.rendering.grafts import graft, sharp_attacks
from tempoexpress.rendering.layout import lay_out
from tempoexpress.rendering.limiter import limit
from tempoexpress.rendering.material import choose_tones
from tempoexpress.rendering.room import room_sound
from tempoexpress.rendering.source import Source
from tempoexpress.rendering.transients import survey
from tempoexpress.rendering.vibrato import keep_vibrato
from tempoexpress.rendering.wsola import splice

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
    found = survey(sound, track.mix, config)
    source = Source(sound, found)
    if track.chordal:
        blocks = _stretch_chords(source, frames)
    else:
        blocks = _play(source, track, found.transients, plan, frames, config, engine)
    return _with_progress(limit(blocks, sound.rate), frames)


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
    tones = choose_tones(plan, track, *seconds)
    layout = lay_out(tones, plan, track, seconds, config)
    spans = hold_attacks(layout.spans, transients, track, config)
    spans, levelling = keep_vibrato(spans, track, config)
    blocks = splice(sound, track, spans, config)
    if engine == "rubberband" and rubberband.can_stretch(sum(s.natural_seconds for s in spans), seconds[1]):
        edits, edited_seconds, output_seconds = unroll(spans)
        edited = OutputBuffer(
            splice(sound, track, edits, config), round(edited_seconds[-1] * sound.rate), like=sound
        )
        smooth = OutputBuffer(rubberband.stretch(edited, edited_seconds, output_seconds), frames, like=sound)
        attacks = sharp_attacks(spans, transients)
        blocks = graft(smooth, OutputBuffer(blocks, frames, like=sound), attacks, plan.speed)
    gains = [loudness.note_gains(tones, config), loudness.dips(tones, layout.rests, track, config), levelling]
    return loudness.apply_gain(blocks, gains, sound.rate, room_sound(sound, track))


def _stretch_chords(sound: Sound, frames: int) -> Iterator[Samples]:
    before, after = sound.frames / sound.rate, frames / sound.rate
    if rubberband.installed() and rubberband.can_stretch(before, after):
        return rubberband.stretch(sound, np.array([0, before]), np.array([0, after]))
    return vocoder.stretch(sound, frames)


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
