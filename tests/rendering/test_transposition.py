"""Pitch moves, and formants stay. All the sound here is synthetic."""

import numpy as np
import pytest
from sounds import (
    RATE,
    level_db,
    part,
    pitch_of,
    plan_of,
    recording,
)

from tempoexpress.model.pitch import hertz
from tempoexpress.model.plan import Plan, Role
from tempoexpress.model.sound import ArraySound
from tempoexpress.rendering.transposition import resampled

LONG = recording([(0.1, 1.6, 57.3)])
TONGUED = recording([(0.1, 0.45, 62), (0.5, 0.85, 62), (0.9, 1.25, 65)])


@pytest.mark.parametrize(("speed", "semitones"), [(1, -3), (0.6, 0.37), (1.5, 12)])
def test_every_note_moves_and_keeps_its_time_and_level(play, stretched, engine, speed, semitones):
    take = recording([(0.1, 0.5, 55), (0.6, 1, 67)])
    plan = Plan.uniform(take.notes, speed).transposed(semitones)
    for output in (
        play(take, plan, engine),
        stretched(take.samples, speed, semitones=semitones, engine=engine),
    ):
        assert len(output) == round(take.sound.frames / speed)
        for onset, pitch in zip(plan.result.onset_seconds, plan.result.pitch, strict=True):
            held = (onset + 0.1 / speed, onset + 0.3 / speed)
            assert pitch_of(output, *held) == pytest.approx(pitch, abs=0.03)
            assert level_db(output, *held) == pytest.approx(level_db(take.samples, 0.2, 0.4), abs=1)


def test_an_added_note_is_transposed_once(play):
    grace = {"role": Role.ADDED, "pitch": 67}
    plan = plan_of(TONGUED.notes, 0.5, [(0.2, 0.9, 0), (1, 1.6, 1), (1.7, 1.8, 2, grace), (1.8, 2.5, 2)])
    assert pitch_of(play(TONGUED, plan.transposed(-4)), 1.71, 1.78) == pytest.approx(63, abs=0.1)


def vowel(pitch):
    """The amplitudes of the harmonics below 3.5 kHz, for formants at 700 and 2200 Hz."""
    partials = hertz(pitch) * np.arange(1, 3500 // hertz(pitch))
    return partials, 0.1 / np.hypot(1, (partials - 700) / 120) + 0.05 / np.hypot(1, (partials - 2200) / 150)


@pytest.mark.parametrize("semitones", [-7, -3, 4])
def test_a_vowel_keeps_its_formants(play, semitones):
    time = np.arange(LONG.sound.frames) / RATE
    take = recording([(0.1, 1.6, 48)]).sounding(
        sum(a * np.sin(2 * np.pi * f * time + f) for f, a in zip(*vowel(48), strict=True))
    )
    held = part(play(take, Plan.uniform(take.notes, 1).transposed(semitones)), 0.5, 0.7)
    partials, wanted = (each[1:18] for each in vowel(48 + semitones))
    found = np.abs(
        np.exp(2j * np.pi * np.outer(partials, time[: len(held)])) @ (held * np.hanning(len(held)))
    )
    assert np.std(20 * np.log10(found / wanted)) < 1


def test_keeping_formants_does_not_raise_the_noise_between_harmonics(play):
    time = np.arange(LONG.sound.frames) / RATE
    tone = sum(a * np.sin(2 * np.pi * 440 * k * time) for k, a in enumerate([0.3, 0.2, 0.01, 0.01, 0.01], 1))
    take = recording([(0.1, 1.6, 69)]).sounding(
        tone + 0.005 * np.random.default_rng(0).normal(size=len(time))
    )
    held = part(play(take, Plan.uniform(take.notes, 1).transposed(-5)), 0.3, 1.3)
    hertz_bins = np.abs(np.fft.rfft(held * np.hanning(RATE))) / np.linalg.norm(np.hanning(RATE))
    assert np.sqrt(np.mean(hertz_bins[770:880] ** 2)) < 1.5 * 0.005


@pytest.mark.parametrize("ratio", [0.25, 2 ** (0.1 / 12), 2 ** (7 / 12)])
def test_reads_of_a_resampled_sound_are_in_step(ratio):
    tone = ArraySound(np.sin(0.3 * np.arange(50_000)).astype(np.float32)[:, None], RATE)
    pieces = [resampled(tone, ratio).read(start, start + 700)[:, 0] for start in range(9000, 16_000, 700)]
    assert np.concatenate(pieces) == pytest.approx(np.sin(0.3 * ratio * np.arange(9000, 16_000)), abs=0.003)
