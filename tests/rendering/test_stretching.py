"""What must survive a change of speed. All the sound here is synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from sounds import (
    RATE,
    attack_times,
    envelope,
    level_db,
    levels_db,
    part,
    pitch_of,
    recording,
    restless_plan,
    sharpest_edge,
)

from tempoexpress.model.plan import Plan

BURSTS = recording([(0.1 + 0.3 * i, 0.3 + 0.3 * i, p) for i, p in enumerate([62, 45, 69, 81, 57, 64])])
LONG = recording([(0.1, 1.6, 57.3)])


def test_speed_one_returns_the_input(play, engine):
    assert np.array_equal(play(BURSTS, 1, engine), BURSTS.samples)


@pytest.mark.parametrize("speed", [0.3, 0.7, 1.5, 3])
def test_attacks_land_where_planned(play, engine, speed):
    plan = restless_plan(BURSTS.notes, speed, seed=1, edits=0)
    output = play(BURSTS, plan, engine)
    assert len(output) == round(len(BURSTS.samples) / speed)
    assert attack_times(output) == pytest.approx(plan.result.onset_seconds, abs=0.003)


@pytest.mark.parametrize("speed", [0.4, 2])
def test_an_attack_is_not_stretched_even_at_sample_zero(play, engine, speed):
    take = recording([(0, 0.4, 69), (0.5, 0.9, 72)])
    output = play(take, speed, engine)
    for onset in take.notes.onset_seconds:
        attack = part(output, onset / speed, onset / speed + 0.02)
        assert np.abs(attack) == pytest.approx(np.abs(part(take.samples, onset, onset + 0.02)), abs=1e-3)


def test_a_release_is_not_stretched(play):
    fall = envelope(play(LONG, 0.3))[round(4.5 * RATE) :]
    assert np.count_nonzero((fall > 0.03) & (fall < 0.2)) / RATE < 0.02


@pytest.mark.parametrize("speed", [0.3, 0.8, 2.5])
@pytest.mark.parametrize("pitch", [35, 57.3, 96])
def test_a_held_note_keeps_its_tuning_and_level_without_clicks(play, speed, pitch):
    take = recording([(0.1, 1.6, pitch)])
    output = play(take, speed)
    start, stop = 0.1 / speed + 0.05, 1.6 / speed - 0.06
    assert pitch_of(output, start, stop) == pytest.approx(pitch, abs=0.015)
    assert np.ptp(levels_db(part(output, start, stop))[3:-3]) < np.ptp(take.track.level_db[20:150]) + 0.3
    assert sharpest_edge(output) < 1.1 * sharpest_edge(take.samples)


@pytest.mark.parametrize("speed", [0.4, 0.75, 1.6])
def test_vibrato_keeps_its_rate(play, speed):
    output = play(recording([(0.1, 2.6, 67)], vibrato=0.3), speed)
    times = np.arange(0.2 / speed, 2.4 / speed, 0.02)
    periods = [np.diff(np.flatnonzero(np.diff(part(output, t, t + 0.04) > 0))[::2]).mean() for t in times]
    hertz = np.abs(np.fft.rfft(periods - np.mean(periods), 1000)).argmax() / 20
    assert hertz == pytest.approx(5.5, abs=0.3)


@pytest.mark.parametrize("speed", [0.3, 0.6])
def test_room_sound_keeps_its_level_and_does_not_ring(play, speed):
    take = recording([(1.5, 1.8, 60)], noise=0.003)
    room = part(play(take, speed), 0, 1.4 / speed)
    assert room.std() == pytest.approx(0.003, rel=0.05)
    pieces = room[: len(room) // 4000 * 4000].reshape(-1, 4000)
    echo = np.fft.irfft(np.abs(np.fft.rfft(pieces, 8000)) ** 2)
    assert np.mean(echo[:, 16:800].max(axis=1) / echo[:, 0]) < 0.2


@pytest.mark.parametrize("when", [0.2, 0.44, 0.47, 0.98])
def test_a_key_click_is_heard_once(play, when):
    take = recording([(0.5, 0.9, 60), (1.1, 1.3, 62)], noise=1e-4)
    samples = take.samples.copy()
    samples[round(when * RATE)] = 0.2
    edges = np.abs(np.diff(play(take.sounding(samples), 0.35), 2))
    assert np.count_nonzero(np.diff(np.flatnonzero(edges > 0.03), prepend=-RATE) > 40) == 1


@pytest.mark.parametrize("speed", [0.5, 1.6])
def test_notes_that_were_not_heard_keep_their_place_and_pitch(play, speed):
    output = play(BURSTS, Plan.uniform(BURSTS.notes[np.array([0, 5])], speed))
    onsets = BURSTS.notes.onset_seconds / speed
    assert attack_times(output) == pytest.approx(onsets, abs=0.008)
    assert [pitch_of(output, t, t + 0.18 / speed) for t in onsets] == pytest.approx(
        BURSTS.notes.pitch, abs=0.1
    )


@pytest.mark.parametrize("error", [12, 7, np.nan])
def test_a_wrong_pitch_track_does_no_harm(play, error):
    output = play(replace(LONG, track=replace(LONG.track, pitch=LONG.track.pitch + error)), 0.5)
    assert pitch_of(output, 0.3, 3) == pytest.approx(57.3, abs=0.02)
    assert np.ptp(levels_db(part(output, 0.3, 3))[3:-3]) < 1


@pytest.mark.parametrize("right", [1, -1, 0.5, 0])
def test_stereo_stays_in_phase(play, engine, right):
    take = BURSTS.sounding(BURSTS.samples[:, None] * [1, right], mix=(0.5, 0.5 * right))
    output = play(take, restless_plan(take.notes, 0.7, seed=2, edits=0.5), engine)
    assert output[:, 0].std() > 0.1
    assert np.std(output[:, 1] - right * output[:, 0]) < (1e-6 if engine == "native" else 0.01)


def test_a_dc_offset_changes_nothing(play):
    plan = restless_plan(BURSTS.notes, 0.7, seed=3, edits=0.5)
    clean, offset = play(BURSTS, plan), play(BURSTS.sounding(BURSTS.samples + 0.2), plan)
    assert abs(offset.mean()) < 1e-3
    assert np.maximum(levels_db(offset), -40) == pytest.approx(np.maximum(levels_db(clean), -40), abs=1.5)


def test_very_quiet_sound_is_as_clean_as_loud(play, engine):
    output = play(LONG.sounding(LONG.samples * 1e-4), 0.6, engine) * 1e4
    assert level_db(output, 0.4, 2.4) == pytest.approx(level_db(LONG.samples, 0.3, 1.4), abs=0.3)
    assert sharpest_edge(output) < 1.5 * sharpest_edge(LONG.samples)


def test_sound_past_full_scale_is_turned_down_whole(play):
    samples = BURSTS.samples * np.where(np.arange(len(BURSTS.samples)) < 0.95 * RATE, 12, 3)
    output = play(BURSTS.sounding(samples), 0.5)
    assert np.abs(output).max() < 1
    assert level_db(output, 1.45, 1.7) - level_db(output, 2.05, 2.3) == pytest.approx(12, abs=0.3)


def test_a_recording_that_stops_mid_note_gains_no_click(play, engine):
    take = recording([(0.1, 0.8, 50)], tail=-0.1)
    assert sharpest_edge(play(take, 0.3, engine)) < 1.5 * sharpest_edge(take.samples)
