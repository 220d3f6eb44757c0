from dataclasses import replace

import numpy as np
import pytest
from lessons import (
    TUNE,
    after_rising_leaps,
    before_falls,
    examples_of,
    lessons,
    peaks,
    solve,
    troughs,
    with_four_habits,
)
from takes import eighths, play, sounding_share, swing_ratio

from tempoexpress.adaptation.hypothesis import AS_PLAYED
from tempoexpress.model import Role, TimeMap
from tempoexpress.retrieval.ablations import ABLATIONS
from tempoexpress.retrieval.pool import Pool

DEEPENS = {100: {"swing": 1.2, "share": 0.55}, 200: {"swing": 1.9, "share": 0.9}}


@pytest.fixture(scope="module")
def deepening(config):
    """A player who, unlike the model, swings harder and plays smoother when fast."""
    return Pool.of(lessons(config, DEEPENS), "swing", config)


@pytest.fixture(scope="module")
def teacher(config):
    """A player with four habits at 90 BPM, and none at 160."""
    return Pool.of(lessons(config, {90: with_four_habits, 160: {"velocity": 70}}, tunes=8), "swing", config)


def slowed_by(config, cases, **asked):
    return solve(config, play(TUNE, 160, velocity=70), cases, 90 / 160, **asked)


def main_notes(plan):
    return plan.result[plan.role == Role.MOVED]


def accent_on_troughs(plan):
    velocity = main_notes(plan).velocity
    return velocity[troughs(TUNE)].mean() - velocity[~troughs(TUNE)].mean()


def test_habits_of_timing_articulation_and_loudness_land_on_the_right_notes(config, teacher):
    plan = slowed_by(config, teacher, edits="none").plan
    intervals = np.diff(plan.result.onset_seconds) * 180 / 60
    assert intervals[peaks(TUNE)[:-1]].mean() == pytest.approx(1.3, abs=0.08)
    assert intervals[np.roll(peaks(TUNE), 1)[:-1]].mean() == pytest.approx(0.7, abs=0.08)
    shares = plan.result.duration_seconds[:-1] / np.diff(plan.result.onset_seconds)
    leaps = before_falls(TUNE)[:-1]
    assert shares[leaps].max() < 0.6 < shares[~leaps].min()
    assert accent_on_troughs(plan) == pytest.approx(25, abs=5)
    assert len(plan.result) == len(TUNE)


def test_the_teachers_ornament_is_added_to_a_take_that_has_none(config, teacher):
    plan = slowed_by(config, teacher).plan
    added = plan.role == Role.ADDED
    assert plan.origin[added].tolist() == np.flatnonzero(after_rising_leaps(TUNE)).tolist()
    np.testing.assert_array_equal(plan.result.pitch[added], TUNE.pitch[plan.origin[added]] + 1)
    np.testing.assert_allclose(plan.result.duration_seconds[added], 0.06, atol=0.015)


def test_the_teachers_ornaments_go_at_the_tempo_where_the_teacher_has_none(config, teacher):
    plan = solve(config, with_four_habits(TUNE, 90), teacher, 160 / 90).plan
    np.testing.assert_array_equal(plan.result.pitch, TUNE.pitch)


def test_notes_that_are_not_sure_are_never_edited(config, teacher):
    for take, speed in ((with_four_habits(TUNE, 90), 1.5), (play(TUNE, 160), 0.55)):
        plan = solve(config, replace(take, confidence=np.full(len(take), 0.5)), teacher, speed).plan
        assert plan.origin.tolist() == list(range(len(take)))


def test_repeated_notes_are_joined_and_parted_as_in_the_cases(config):
    def tune(seed):
        return replace(eighths(seed), pitch=eighths(seed).pitch[np.arange(33) - (np.arange(33) % 8 == 5)])

    def joining(score, bpm):
        notes = play(score, bpm)
        notes.offset_seconds[4::8] = notes.offset_seconds[5::8]
        return notes[np.arange(33) % 8 != 5]

    takes = {n: {"slow": play(tune(n), 100), "fast": joining(tune(n), 160)} for n in (1, 2, 3)}
    cases = [each for n in takes for each in examples_of(f"tune {n}", tune(n), takes[n], config)]
    pool = Pool.of(cases, "swing", config)
    joined = solve(config, play(tune(0), 100), pool, 1.6, tune(0)).plan
    assert joined.origin[joined.merged > 0].tolist() == [4, 12, 20, 28]
    parted = solve(config, joining(tune(0), 160), pool, 1 / 1.6, tune(0)).plan
    assert (parted.role == Role.SPLIT).sum() == 4


def test_the_cases_overrule_the_model_in_both_directions(config, deepening):
    faster = solve(config, play(TUNE, 100, 1.2, 0.55), deepening, 2).plan.result
    assert (swing_ratio(faster), sounding_share(faster)) == pytest.approx((1.9, 0.9), rel=0.08)
    slower = solve(config, play(TUNE, 200, 1.9, 0.9), deepening, 0.5).plan.result
    assert (swing_ratio(slower), sounding_share(slower)) == pytest.approx((1.2, 0.55), rel=0.08)


def test_it_interpolates_between_the_tempos_of_the_cases_and_stops_beyond_them(config, deepening):
    halfway, beyond = (
        solve(config, play(TUNE, 100, 1.2), deepening, speed).plan.result for speed in (2**0.5, 2.4)
    )
    assert swing_ratio(halfway) == pytest.approx((1.2 * 1.9) ** 0.5, rel=0.06)
    assert swing_ratio(beyond) < 1.95


def test_a_ramp_is_read_locally(config, deepening):
    take = play(TUNE, 100, 1.2)
    curve = TimeMap(np.array([0, 5.8, 12]), np.array([0, 5.8, 8.9]))
    result = solve(config, take, deepening, 12 / 8.9, curve=curve).plan.result
    assert (swing_ratio(result[:17]), swing_ratio(result[16:])) == pytest.approx((1.2, 1.9), rel=0.08)
    np.testing.assert_allclose(
        result.onset_seconds[::8], curve.to_output(take.onset_seconds[::8]), atol=0.001
    )


def test_single_takes_of_different_tunes_count(config):
    singles = [
        example
        for seed, bpm, swing in ((1, 100, 1.2), (2, 105, 1.2), (3, 190, 1.8), (4, 200, 1.8))
        for example in examples_of(
            f"tune {seed}", eighths(seed), {"": play(eighths(seed), bpm, swing)}, config
        )
    ]
    assert swing_ratio(solve(config, play(TUNE, 100, 1.2), singles, 2).plan.result) > 1.6

    # If the slow and the fast ones are by different players, they say nothing of what a tempo does.
    named = [example._replace(performer=str(example.phrase.tempo_bpm > 150)) for example in singles]
    assert swing_ratio(solve(config, play(TUNE, 100, 1.2), named, 2).plan.result) < 1.25


@pytest.mark.parametrize(("keep", "expected"), [(1, 1.9 * 1.0 / 1.2), (0.5, 1.9 / 1.2**0.5), (0, 1.9)])
def test_keep_is_the_share_of_the_players_departure_that_stays(config, deepening, keep, expected):
    result = solve(config, play(TUNE, 100, 1.0), deepening, 2, keep=keep).plan.result
    assert swing_ratio(result) == pytest.approx(expected, rel=0.05)


def test_the_player_is_not_flattened_when_slowed(config):
    take = play(TUNE, 200, 1.3, jitter=0.03)
    result = solve(config, take, [], 0.6).plan.result
    before, after = (np.log(np.diff(notes.onset_seconds))[::2] for notes in (take, result))
    assert np.polyfit(before, after, 1)[0] == pytest.approx(1, abs=0.08)


def test_all_of_the_player_stays_as_the_speed_nears_1(config, deepening):
    take = play(TUNE, 100, 2, jitter=0.03)
    result = solve(config, take, deepening, 1.002).plan.result
    np.testing.assert_allclose(result.onset_seconds, take.onset_seconds / 1.002, atol=0.001)


def test_with_no_precedents_the_model_evens_the_swing_and_says_so(config):
    solution = solve(config, play(TUNE, 140, 1.5), [], 2)
    assert 1.1 < swing_ratio(solution.plan.result) < 1.4
    assert {(each.label, each.real_share, each.citations) for each in solution.chosen} == {
        ("Performer model", 0, ())
    }
    assert sum(each.fallbacks for each in solution.chosen) == len(TUNE)


def test_straight_playing_never_gains_swing(config, deepening):
    mislabelled = [example._replace(swing=0.0) for example in deepening.examples]
    result = solve(config, play(TUNE, 100), mislabelled, 2, swing=0.0).plan.result
    assert swing_ratio(result) == pytest.approx(1, abs=0.02)


def test_bar_lines_and_the_length_hold(config, deepening):
    take = play(TUNE, 100, 1.2, jitter=0.02)
    result = solve(config, take, deepening, 2, keep=1).plan.result
    np.testing.assert_allclose(result.onset_seconds[::8], take.onset_seconds[::8] / 2)
    assert result.offset_seconds[-1] == pytest.approx(take.offset_seconds[-1] / 2)


def test_a_fermata_stays(config):
    take = play(TUNE, 100)
    late = 2.0 * (np.arange(len(take)) > 15)
    take = replace(take, onset_seconds=take.onset_seconds + late, offset_seconds=take.offset_seconds + late)
    result = solve(config, take, [], 0.5, swing=0.0).plan.result
    assert np.diff(result.onset_seconds)[15] == pytest.approx(2 * 2.3, rel=0.07)


def test_a_segment_can_be_left_as_played_or_given_another_precedent(config, deepening):
    take = play(TUNE, 100, 1.2)
    offered = solve(config, take, deepening, 2, alternatives=True)
    single = next(each.label for each in offered.options[2] if each.label.startswith("Only"))
    revised = solve(config, take, deepening, 2, alternatives=True, choices={1: AS_PLAYED, 2: single})
    notes, plain = revised.chosen[1].notes, take.stretched(2)
    np.testing.assert_allclose(revised.plan.result.onset_seconds[notes], plain.onset_seconds[notes])
    assert not np.allclose(offered.plan.result.onset_seconds[notes], plain.onset_seconds[notes])
    assert {f"Only “{cited.example.tune}”" for cited in revised.chosen[2].citations} == {single}


def test_the_named_precedents_carry_the_decision(config, deepening):
    far = lessons(config, {30: {}, 35: {}}, tunes=1)
    cases = [*deepening.examples, *(example._replace(tune="far") for example in far)]
    pool = Pool.of(cases, "swing", config, similarity=deepening.similarity)
    for hypothesis in solve(config, play(TUNE, 100, 1.2), pool, 2).chosen:
        assert hypothesis.real_share > 0.8
        assert sum(cited.weight for cited in hypothesis.citations) == pytest.approx(
            hypothesis.real_share, abs=0.02
        )
        assert {(cited.example.take, cited.side) for cited in hypothesis.citations} == {
            ("at 100", "source"),
            ("at 200", "target"),
        }
        assert (hypothesis.takes, hypothesis.fallbacks) == (6, 0)


def test_synthetic_cases_are_counted_apart_and_as_a_fallback(config, deepening):
    cases = [example._replace(origin="synthetic") for example in deepening.examples]
    pool = Pool.of(cases, "swing", config, similarity=deepening.similarity)
    for hypothesis in solve(config, play(TUNE, 100, 1.2), pool, 2).chosen:
        assert (hypothesis.real_share, hypothesis.fallbacks) == (0, len(hypothesis.notes))
        assert hypothesis.synthetic_share > 0.8


def with_and_without(part, config, pool):
    """The config and the pool as they are, then both with a part of the method switched off."""
    ablated = ABLATIONS[part](config)
    similarity = None if part == "fixed-weights" else pool.similarity
    return (config, pool), (ablated, Pool.of(pool.examples, "swing", ablated, similarity=similarity))


@pytest.mark.parametrize("part", ["no-cases", "fixed-weights"])
def test_a_habit_needs_the_cases_and_the_learnt_weights(config, teacher, part):
    on, off = (accent_on_troughs(slowed_by(*each).plan) for each in with_and_without(part, config, teacher))
    assert on > 20
    assert off < 12


def test_the_tempo_filter_keeps_out_what_is_done_at_other_tempos(config):
    pool = Pool.of(
        lessons(config, {40: {"swing": 3.0}, 100: {"swing": 1.3}, 160: {"swing": 1.3}}), "swing", config
    )
    on, off = (
        swing_ratio(solve(settings, play(TUNE, 100, 1.3), cases, 1.6).plan.result)
        for settings, cases in with_and_without("no-tempo-filter", config, pool)
    )
    assert on == pytest.approx(1.3, abs=0.05)
    assert off < 1.1


def test_the_search_passes_over_cases_that_would_make_notes_unplayable(config, deepening):
    on, off = (
        solve(settings, play(TUNE, 100, 1.6), cases, 3.7, edits="none")
        for settings, cases in with_and_without("greedy", config, deepening)
    )
    assert not any(each.unplayable for each in on.chosen)
    assert sum(each.unplayable for each in off.chosen) > 10
