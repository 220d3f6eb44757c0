"""Choosing an engine, chords, and streaming. All the sound here is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from sounds import RATE, attack_times, level_db, levels_db, part, pitch_of, recording

from tempoexpress.errors import Listener, TempoExpressError, listening
from tempoexpress.model import Performance
from tempoexpress.model.plan import Plan
from tempoexpress.model.sound import ArraySound
from tempoexpress.rendering import check_engine, render, rubberband
from tempoexpress.rendering.buffers import OutputBuffer
from tempoexpress.rendering.dynamics import limit
from tempoexpress.rendering.synthesis import synthesize

NOTE = recording([(0.2, 1.2, 60)])


def test_an_unknown_engine_is_refused():
    with pytest.raises(TempoExpressError, match="native or rubberband"):
        check_engine("elastic")


def test_a_missing_command_is_explained(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(TempoExpressError, match="apt install rubberband-cli"):
        check_engine("rubberband")


def test_a_failing_command_is_explained(play, monkeypatch, tmp_path):
    (tmp_path / "rubberband").write_text("#!/bin/sh\nexit 1\n")
    (tmp_path / "rubberband").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(rubberband, "_has_finer_engine", lambda: True)
    with pytest.raises(TempoExpressError, match="command failed"):
        play(NOTE, 0.5, "rubberband")


@pytest.mark.parametrize("speed", [0.5, 1.7])
def test_chords_keep_every_note_with_or_without_rubber_band(play, engine, speed, monkeypatch):
    monkeypatch.setattr(rubberband, "installed", lambda: engine == "rubberband")
    pitches = np.array([55, 60, 64.2])
    take = NOTE.sounding(sum(recording([(0.2, 1.2, pitch)]).samples for pitch in pitches))
    output = play(replace(take, track=replace(take.track, chordal=True)), speed)
    assert len(output) == round(len(take.samples) / speed)
    held = part(output, 0.4 / speed, 1 / speed)
    window = np.hanning(len(held))
    waves = np.exp(2j * np.pi * np.outer(440 * 2 ** ((pitches - 69) / 12), np.arange(len(held))) / RATE)
    assert 2 * np.abs(waves @ (held * window)) / window.sum() == pytest.approx([0.3] * 3, rel=0.1)


def test_long_sound_is_joined_without_seams(play, engine, monkeypatch):
    monkeypatch.setattr(rubberband, "_SECTION_SECONDS", 2.0)
    take = recording([(0.2, 5, 57), (5.2, 5.5, 60)])
    output = play(take, 0.8, engine)
    assert attack_times(output) == pytest.approx([0.25, 6.5], abs=0.003)
    assert levels_db(part(output, 0.4, 6))[3:-3] == pytest.approx(level_db(take.samples, 1, 4), abs=1)


@pytest.mark.parametrize("frames", [1, 2, 300])
@pytest.mark.parametrize("speed", [0.1, 10])
def test_very_short_sound_works(play, engine, frames, speed):
    take = recording([(0, frames / RATE, 80)], tail=0)
    assert len(play(take, speed, engine)) == max(round(frames / speed), 1)


def test_rendering_streams_and_reports_progress(config):
    take, reads, shares = recording([(0.1, 20, 60)]), [], []

    class Watched(ArraySound):
        def read(self, start, stop):
            reads.append(stop - start)
            return super().read(start, stop)

    with listening(Listener(progress=lambda task, share: task == "Rendering" and shares.append(share))):
        blocks = render(
            Watched(take.sound.samples, RATE), take.track, Plan.uniform(take.notes, 0.8), config.rendering
        )
        sizes = [len(block) for block in blocks]
    assert max(*reads, *sizes) < 0.6 * take.sound.frames
    assert shares == pytest.approx(np.cumsum(sizes) / sum(sizes))


def test_the_limiter_does_not_depend_on_where_blocks_end():
    loud = NOTE.sound.samples * np.linspace(1, 6, NOTE.sound.frames, dtype=np.float32)[:, None]
    whole, pieces = (np.concatenate(list(limit(np.array_split(loud, n), RATE))) for n in (1, 37))
    assert np.abs(whole).max() < 1 < np.abs(loud).max()
    assert np.abs(pieces - whole).max() < 1e-6


def test_an_output_buffer_reads_forwards_like_a_sound():
    buffer = OutputBuffer(iter(np.array_split(NOTE.sound.samples, 20)), NOTE.sound.frames, like=NOTE.sound)
    for start, stop in [(-50, 4000), (3500, 3600), (15_000, 16_000), (15_500, 30_000), (31_000, 31_005)]:
        assert np.array_equal(buffer.read(start, stop), NOTE.sound.read(start, stop))


def test_the_synthetic_voice_plays_its_notes():
    samples = synthesize(Performance.of([0.1, 0.5], [0.4, 0.8], [55, 72.5], 110), RATE).samples[:, 0]
    assert attack_times(samples) == pytest.approx([0.1, 0.5], abs=0.006)
    assert [pitch_of(samples, 0.1, 0.4), pitch_of(samples, 0.5, 0.8)] == pytest.approx([55, 72.5], abs=0.02)
