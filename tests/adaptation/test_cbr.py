from dataclasses import replace

import numpy as np
import pytest
from takes import analysed, eighths, examples, play, sounding_share, swing_ratio

from tempoexpress.adaptation import adapt
from tempoexpress.adaptation.changes import Changes
from tempoexpress.adaptation.hypothesis import AS_PLAYED, Request
from tempoexpress.model import Role, Score, style_of
from tempoexpress.retrieval.pool import Pool

TUNE = eighths(0)
QUARTERS = Score.of(np.arange(24), 1, [60, 65, 69, 74, 72, 67, 64, 69] * 3)


def solve(config, take, precedents, speed, score=TUNE, swing=1.0, **asked):
    pool = Pool.of(precedents, style_of(swing), config)
    return adapt(analysed(score, take, config, swing), [pool], Request(speed, **asked), config)


def habit(config, slow, fast, tunes=(1, 2, 3), swing=1.0):
    """Other tunes, each played one way at 100 BPM and another at 200."""
    return [
        example
        for seed in tunes
        for example in examples(
            f"tune {seed}",
            eighths(seed),
            [play(eighths(seed), 100, **slow), play(eighths(seed), 200, **fast)],
            config,
            swing,
        )
    ]


def test_opposite_habits_move_the_same_take_in_opposite_ways(config):
    lazy, crisp = {"swing": 1.9, "share": 0.9}, {"swing": 1.2, "share": 0.55}
    take = play(TUNE, 100, 1.5, 0.7)
    evens, deepens = (solve(config, take, habit(config, *ways), 2) for ways in ((lazy, crisp), (crisp, lazy)))
    assert swing_ratio(evens.plan.result) < 1.2
    assert swing_ratio(deepens.plan.result) > 1.9
    assert sounding_share(evens.plan.result) < 0.55
    assert sounding_share(deepens.plan.result) > 0.85
    for hypothesis in evens.chosen:
        assert {citation.side for citation in hypothesis.citations} == {"source", "target"}
        assert all(citation.precedent.tune.startswith("tune") for citation in hypothesis.citations)


def test_accents_follow_the_precedents(config):
    even, accented = {"velocity": 80}, {"velocity": np.resize([65, 100], 33)}
    result = solve(config, play(TUNE, 100), habit(config, even, accented), 2).plan.result
    assert result.velocity[1::2].mean() > result.velocity[::2].mean() + 20


def test_single_takes_of_different_tunes_count(config):
    singles = [
        example
        for seed, bpm, swing in ((1, 100, 1.2), (2, 105, 1.2), (3, 190, 1.8), (4, 200, 1.8))
        for example in examples(f"tune {seed}", eighths(seed), [play(eighths(seed), bpm, swing)], config)
    ]
    assert swing_ratio(solve(config, play(TUNE, 100, 1.2), singles, 2).plan.result) > 1.6


def test_it_interpolates_between_tempos(config):
    precedents = habit(config, {"swing": 1.0}, {"swing": 1.69})
    halfway = solve(config, play(TUNE, 100), precedents, 2**0.5).plan.result
    assert swing_ratio(halfway) == pytest.approx(1.3, abs=0.12)


@pytest.mark.parametrize(("keep", "expected"), [(1, 2.0), (0.5, 2**0.5 * 1.3**0.5), (0, 1.3)])
def test_keep_is_the_share_of_the_players_departure_that_stays(config, keep, expected):
    precedents = habit(config, {"swing": 1.3}, {"swing": 1.3})
    result = solve(config, play(TUNE, 100, 2), precedents, 2, keep=keep).plan.result
    assert swing_ratio(result) == pytest.approx(expected, rel=0.08)


def test_all_of_the_player_stays_as_the_speed_nears_1(config):
    take = play(TUNE, 100, 2, jitter=0.03)
    result = solve(config, take, habit(config, {}, {}), 1.002).plan.result
    np.testing.assert_allclose(result.onset_seconds, take.onset_seconds / 1.002, atol=0.001)


def test_with_no_precedents_the_model_evens_the_swing_and_says_so(config):
    solution = solve(config, play(TUNE, 140, 1.5), [], 2)
    assert 1.1 < swing_ratio(solution.plan.result) < 1.4
    assert {hypothesis.label for hypothesis in solution.chosen} == {"Performer model"}
    assert sum(hypothesis.fallbacks for hypothesis in solution.chosen) == len(TUNE)


def test_straight_playing_never_gains_swing(config):
    mislabelled = habit(config, {"swing": 2.0}, {"swing": 1.0}, swing=0.0)
    result = solve(config, play(TUNE, 200), mislabelled, 0.5, swing=0.0).plan.result
    assert swing_ratio(result) == pytest.approx(1, abs=0.02)


def test_bar_lines_and_the_length_hold(config):
    take = play(TUNE, 100, 1.2, jitter=0.02)
    result = solve(config, take, habit(config, {"swing": 1.2}, {"swing": 2}), 2, keep=1).plan.result
    np.testing.assert_allclose(result.onset_seconds[::8], take.onset_seconds[::8] / 2)
    assert result.offset_seconds[-1] == pytest.approx(take.offset_seconds[-1] / 2)


def test_a_fermata_stays(config):
    take = play(TUNE, 100)
    late = 2.0 * (np.arange(len(take)) > 15)
    take = replace(take, onset_seconds=take.onset_seconds + late, offset_seconds=take.offset_seconds + late)
    result = solve(config, take, [], 0.5, swing=0.0).plan.result
    assert np.diff(result.onset_seconds)[15] == pytest.approx(2 * 2.3, rel=0.07)


@pytest.fixture
def ornamenting(config):
    """Precedents with grace notes at 80 BPM and none at 160."""
    slow, fast = play(QUARTERS, 80, graces=[3, 11, 19]), play(QUARTERS, 160)
    return slow, fast, examples("graces", QUARTERS, [slow, fast], config)


def test_ornaments_go_and_come_as_in_the_precedents(config, ornamenting):
    slow, fast, precedents = ornamenting
    dropped = solve(config, slow, precedents, 2, QUARTERS).plan
    assert len(dropped.dropped) >= 2
    assert set(slow.pitch[dropped.dropped]) == {73}
    assert "grace note dropped" in dict(Changes(analysed(QUARTERS, slow, config), dropped).edits).values()
    added = solve(config, fast, precedents, 0.5, QUARTERS, keep=0).plan
    assert set(added.result.pitch[added.role == Role.ADDED]) == {73}


def test_ornaments_keep_their_pace_when_slowed(config, ornamenting):
    plan = solve(config, ornamenting[0], [], 0.4, QUARTERS).plan
    lengths = plan.result.duration_seconds[plan.result.pitch == 73]
    assert len(lengths) == 3
    assert (lengths < 0.08).all()


def test_notes_that_are_not_sure_are_never_edited(config, ornamenting):
    slow, fast, precedents = ornamenting
    for take, speed in ((slow, 2), (fast, 0.5)):
        unsure = replace(take, confidence=np.full(len(take), 0.5))
        plan = solve(config, unsure, precedents, speed, QUARTERS, keep=0).plan
        assert plan.origin.tolist() == list(range(len(take)))


def test_a_segment_can_be_left_as_played_or_given_another_precedent(config):
    take, precedents = play(TUNE, 100, 1.2), habit(config, {"swing": 1.2}, {"swing": 2})
    offered = solve(config, take, precedents, 2, alternatives=True)
    single = next(each.label for each in offered.options[2] if each.label.startswith("Only"))
    revised = solve(config, take, precedents, 2, alternatives=True, choices={1: AS_PLAYED, 2: single})
    notes, plain = revised.chosen[1].notes, take.stretched(2)
    np.testing.assert_allclose(revised.plan.result.onset_seconds[notes], plain.onset_seconds[notes])
    assert not np.allclose(offered.plan.result.onset_seconds[notes], plain.onset_seconds[notes])
    assert len({citation.example.tune for citation in revised.chosen[2].citations}) == 1
