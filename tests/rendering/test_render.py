"""What holds for every plan and engine. All the sound here is synthetic."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sounds import (
    RATE,
    attack_times,
    level_db,
    recording,
    restless_plan,
    sharpest_edge,
)

from tempoexpress.errors import Listener, TempoExpressError, listening
from tempoexpress.model.plan import Plan
from tempoexpress.model.sound import ArraySound
from tempoexpress.rendering import check_engine, render

BURSTS = recording([(0.1 + 0.3 * i, 0.3 + 0.3 * i, p) for i, p in enumerate([62, 45, 69, 81, 57, 64])])
LONG = recording([(0.1, 1.6, 57.3)])


def test_speed_one_returns_the_input(play, engine):
    assert np.array_equal(play(BURSTS, 1, engine), BURSTS.samples)


def test_an_unknown_engine_is_refused():
    with pytest.raises(TempoExpressError, match="native or rubberband"):
        check_engine("elastic")


@pytest.mark.parametrize("speed", [0.3, 0.7, 1.5, 3])
def test_attacks_land_where_planned(play, engine, speed):
    plan = restless_plan(BURSTS.notes, speed, seed=1, edits=0)
    output = play(BURSTS, plan, engine)
    assert len(output) == round(len(BURSTS.samples) / speed)
    assert attack_times(output) == pytest.approx(plan.result.onset_seconds, abs=0.003)


@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 0.001, 0.03, 0.2]), st.sampled_from([0.01, 0.06, 0.3]), st.integers(40, 70)
        ),
        min_size=1,
        max_size=6,
    ),
    st.sampled_from([0.1, 0.5, 1, 1.01, 3, 10]),
    st.integers(0, 1000),
)
def test_any_plan_gives_clean_sound_of_the_asked_length(play, notes, speed, seed):
    offsets = np.cumsum([gap + length for gap, length, _ in notes]).round(3)
    take = recording([(round(end - n[1], 3), end, n[2]) for end, n in zip(offsets, notes, strict=True)])
    output = play(take, restless_plan(take.notes, speed, seed, edits=0.7))
    assert output.dtype == np.float32
    assert len(output) == round(len(take.samples) / speed)
    assert np.abs(output).max() < 1
    assert sharpest_edge(output) < 2.5 * sharpest_edge(take.samples)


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


@pytest.mark.parametrize("right", [1, -1, 0.5, 0])
def test_stereo_stays_in_phase(play, engine, right):
    take = BURSTS.sounding(BURSTS.samples[:, None] * [1, right], mix=(0.5, 0.5 * right))
    output = play(take, restless_plan(take.notes, 0.7, seed=2, edits=0.5), engine)
    assert output[:, 0].std() > 0.1
    assert np.std(output[:, 1] - right * output[:, 0]) < (1e-6 if engine == "native" else 0.01)


def test_very_quiet_sound_is_as_clean_as_loud(play, engine):
    output = play(LONG.sounding(LONG.samples * 1e-4), 0.6, engine) * 1e4
    assert level_db(output, 0.4, 2.4) == pytest.approx(level_db(LONG.samples, 0.3, 1.4), abs=0.3)
    assert sharpest_edge(output) < 1.5 * sharpest_edge(LONG.samples)


@pytest.mark.parametrize("loop", [False, True])
def test_speed_one_needs_no_engine_for_any_sound(stretched, loop):
    assert np.array_equal(stretched(BURSTS.samples, 1, loop=loop), BURSTS.samples)


@pytest.mark.parametrize("frames", [1, 2, 7, 300])
@pytest.mark.parametrize("speed", [0.1, 10])
def test_very_short_sound_can_be_looped_and_transposed(play, stretched, frames, speed):
    take = recording([(0, frames / RATE, 80)], tail=0)
    plan = Plan.uniform(take.notes, speed).transposed(5)
    for output in (play(take, plan, loop=True), stretched(take.samples, speed, loop=True, semitones=-5)):
        assert len(output) == max(round(frames / speed), 1)
        assert np.isfinite(output).all()
