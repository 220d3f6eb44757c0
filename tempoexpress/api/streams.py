"""A result as sound: the solo, its backing tracks and their mix, each rendered pass by pass as it is read."""

from collections.abc import Callable, Iterator

from tempoexpress import pipeline, rendering
from tempoexpress.api.solving import Result
from tempoexpress.model import Plan, Samples, Sound
from tempoexpress.rendering import mixing, synthesis
from tempoexpress.rendering.buffers import blocks_of
from tempoexpress.rendering.mixing import Stream


def main(result: Result) -> Stream:
    """What the output holds: the solo, with the backing tracks if they are to be mixed in."""
    if not result.options.mix:
        return solo(result)
    return mixing.mixed([solo(result), *(backing(result, sound) for sound in result.source.material.backing)])


def solo(result: Result) -> Stream:
    """The take at its new tempo. A synthetic voice plays one that came as notes."""
    sound, track = result.source.transcription.sound, result.source.transcription.track
    if sound is None:
        return _voice(result)
    if track is None:
        return backing(result, sound)
    options = result.options
    return _passes(
        result,
        sound,
        lambda plan: pipeline.render(
            sound, track, plan, options.settings, engine=options.engine, loop=options.circular
        ),
    )


def backing(result: Result, sound: Sound) -> Stream:
    """`sound` along the tempo curve alone, so that it stays with the solo's beats."""
    options = result.options
    return _passes(
        result,
        sound,
        lambda plan: rendering.stretch(
            sound,
            plan.stretch,
            options.settings.rendering,
            semitones=plan.semitones,
            loop=options.circular,
            engine=options.engine,
        ),
    )


def _passes(result: Result, sound: Sound, render: Callable[[Plan], Iterator[Samples]]) -> Stream:
    def lazily(plan: Plan) -> Iterator[Samples]:
        yield from render(plan)

    passes = [
        Stream(lazily(plan), sound.rate, plan.stretch.output_frames(sound.frames, sound.rate), sound.channels)
        for plan in result.plans
    ]
    whole = mixing.concatenated(passes)
    return whole.faded() if result.source.section and not result.options.loop else whole


def _voice(result: Result) -> Stream:
    source, options = result.source, result.options
    voice = synthesis.SyntheticVoice(result.notes, source.rate)
    stream = Stream(blocks_of(voice, 0, voice.frames), voice.rate, voice.frames, voice.channels)
    if options.length is None and not (source.material.backing or source.section or options.loop):
        return stream  # with its short silence after the last note
    return stream.resized(max(round(result.pass_seconds[-1] * source.rate), 1))
