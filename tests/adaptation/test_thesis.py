"""Expected values are worked by hand from the thesis's equations."""

import numpy as np
import pytest
from takes import analysed, eighths, examples, play, swing_ratio

from tempoexpress.adaptation import adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.adaptation.thesis import leading_notes, main_notes, rule_for
from tempoexpress.model import PLAYED, WRITTEN, Performance, Role, Score, TimeMap
from tempoexpress.retrieval.pool import Pool
from tempoexpress.retrieval.protocases import nearest_share


def rows(dtype, **columns):
    table = np.zeros(len(next(iter(columns.values()))), dtype)
    for name, values in columns.items():
        table[name] = values
    return table


def written(onsets, durations, sounds=1, pitch=60):
    return rows(WRITTEN, onset_beats=onsets, duration_beats=durations, sounds=sounds, pitch=pitch)


def played(onsets, durations, pitch=60):
    return rows(PLAYED, onset_beats=onsets, duration_beats=durations, pitch=pitch)


@pytest.mark.parametrize(
    ("m", "n", "q", "onsets", "durations"),
    [
        # 5.9, 5.10: 4 + 1.1 - 1, and 2 * 0.75 / 1.
        (written([4], [2]), written([1], [1]), played([1.1], [0.75]), [4.1], [1.5]),
        # 5.12, 5.13: (1 + 0.5) * 1.6 / 2.
        (written([4, 5], [1, 0.5]), written([0], [2]), played([-0.2], [1.6]), [3.8], [1.2]),
        # 5.15, 5.16: 3 * 1.5 / (1 + 1).
        (written([4], [3]), written([2, 3], [1, 1], [1, 0]), played([2.25], [1.5]), [4.25], [2.25]),
        # 5.21, 5.22: 1 * 0.8 / 2 and 1 * 0.6 / 2.
        (written([8], [1]), written([0, 1], [1, 1]), played([0, 0.5], [0.8, 0.6]), [8, 8.5], [0.4, 0.3]),
        # 5.24, 5.25: 3 * 0.5 / 1.5 and 3 * 1 / 1.5.
        (written([4], [3]), written([0], [2], 2), played([0.1, 1], [0.5, 1]), [4.1, 5], [1, 2]),
        # 5.27, 5.28: 4 * 1.5 / 2.
        (written([0, 2], [2, 2]), written([6, 7], [1, 1], [1, 0]), played([6.1], [1.5]), [0.1], [3]),
    ],
    ids=["T from T", "C from T", "T from C", "F from TT", "F from F", "C from C"],
)
def test_transfer_of_values(m, n, q, onsets, durations):
    np.testing.assert_allclose(main_notes(m, n, q), [onsets, durations], atol=1e-6)


def test_an_ornament_is_transferred_unmirrored():
    ornament = played([1.7, 1.85], [0.15, 0.1], [70, 71])
    result = leading_notes(written([6], [1], pitch=60), written([2], [1], pitch=72), ornament)
    np.testing.assert_allclose(result, [[5.7, 5.85], [0.15, 0.1], [58, 59]], atol=1e-6)


SLICES = {
    "T": rows(WRITTEN, sounds=[1]),
    "D": rows(WRITTEN, sounds=[0]),
    "F": rows(WRITTEN, sounds=[2]),
    "C": rows(WRITTEN, sounds=[1, 0], held=[False, True]),
    "TT": rows(WRITTEN, sounds=[1, 1]),
    "OT": rows(WRITTEN, sounds=[1], ornament_notes=[2]),
    "IT": rows(WRITTEN, sounds=[1], inserted_notes=[1]),
    "OTT": rows(WRITTEN, sounds=[1, 1], ornament_notes=[1, 0]),
}


@pytest.mark.parametrize(
    ("triple", "rule"),
    [
        ("T T OT", "ornamentation introduction"),
        ("F TT OTT", "ornamentation introduction"),
        ("T T IT", "insertion introduction"),
        ("T C TT", "analogy transfer"),
        ("C T T", "analogy transfer"),
        ("OT OT T", "analogy transfer"),
        ("T F F", None),
        ("D T T", None),
    ],
)
def test_rules(triple, rule):
    assert rule_for(*(SLICES[name] for name in triple.split())) == rule


def solve(config, score, take, precedents, speed):
    pool = Pool.of(examples("precedent", score, precedents, config), "swing", config)
    return adapt(analysed(score, take, config), [pool], Request(speed, "thesis"), config)


def test_the_case_replaces_the_players_timing(config):
    score = eighths(1)
    solution = solve(config, score, play(score, 100), [play(score, 104, 1.2), play(score, 145, 2)], 1.5)
    assert swing_ratio(solution.plan.result) == pytest.approx(2, rel=0.05)
    assert {(c.side, round(c.example.phrase.tempo_bpm, -1)) for c in solution.chosen[0].citations} <= {
        ("source", 100),
        ("source", 110),
        ("target", 140),
        ("target", 150),
    }
    assert not any(hypothesis.fallbacks for hypothesis in solution.chosen)


def test_without_both_tempos_within_10_bpm_it_stretches_uniformly(config):
    score, take = eighths(1), play(eighths(1), 100, 1.3)
    solution = solve(config, score, take, [play(score, 100), play(score, 175, 2)], 1.5)
    np.testing.assert_allclose(solution.plan.result.onset_seconds, take.onset_seconds / 1.5)
    assert sum(hypothesis.fallbacks for hypothesis in solution.chosen) == len(score)


def test_it_adds_ornaments_but_never_drops_them(config):
    score = Score.of(np.arange(5), 1, [60, 64, 67, 72, 69])
    fast, slow = play(score, 120, share=1), play(score, 60, share=1, graces=[2])
    added = solve(config, score, fast, [fast, slow], 0.5).plan
    assert added.result.pitch[added.role == Role.ADDED].tolist() == [66]
    assert (added.result.offset_seconds[:-1] <= added.result.onset_seconds[1:]).all()
    assert len(solve(config, score, slow, [fast, slow], 2).plan.result) == len(slow)


def test_it_consolidates_and_fragments_by_analogy(config):
    score = Score.of(np.arange(5), 1, [60, 67, 67, 72, 69])
    apart, whole = play(score, 80), play(score, 160)
    offsets = whole.offset_seconds[[0, 2, 3, 4]]
    held = Performance.of(whole.onset_seconds[[0, 1, 3, 4]], offsets, [60, 67, 72, 69], 80)
    assert solve(config, score, apart, [apart, held], 2).plan.merged.tolist() == [0, 1, 0, 0]
    assert solve(config, score, held, [apart, held], 0.5).plan.role.tolist() == [0, 0, Role.SPLIT, 0, 0]


def test_the_nearest_half_is_retrieved(config):
    assert nearest_share(np.array([0.9, 0.1, 0.5, 0.3, 0.7]), config.retrieval).tolist() == [1, 3, 2]


def test_it_keeps_every_note_if_asked_and_follows_a_curve(config):
    score = Score.of(np.arange(5), 1, [60, 64, 67, 72, 69])
    fast, slow = play(score, 120, share=1), play(score, 60, share=1, graces=[2])
    pool = Pool.of(examples("precedent", score, [fast, slow], config), "swing", config)
    curve = TimeMap(np.array([0, 2, 4]), np.array([0, 4.1, 8]))
    request = Request(0.5, "thesis", curve=curve, edits="none")
    solution = adapt(analysed(score, fast, config), [pool], request, config)
    np.testing.assert_allclose(
        solution.plan.result.onset_seconds, curve.to_output(fast.onset_seconds), atol=0.005
    )
    assert [each.synthetic_share for each in solution.chosen] == [1] * len(solution.chosen)
