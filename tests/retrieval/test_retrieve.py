import numpy as np
import pytest
from lessons import TUNE
from msgspec.structs import replace
from takes import analysed, eighths, play, swing_ratio

from tempoexpress import retrieval
from tempoexpress.adaptation import adapt
from tempoexpress.adaptation.hypothesis import Request
from tempoexpress.casebase import store
from tempoexpress.model import Case
from tempoexpress.retrieval.features import FEATURES, Contexts
from tempoexpress.retrieval.similarity import Similarity


def case(seed, bpm, swing, performer, config):
    score, notes = eighths(seed), play(eighths(seed), bpm, swing)
    annotation = analysed(score, notes, config).annotation
    return Case(
        f"tune {seed}",
        f"{performer} {bpm}",
        "played",
        score,
        score,
        np.arange(33),
        notes,
        annotation,
        1.0,
        performer,
    )


@pytest.fixture(scope="module")
def cases(config, tmp_path_factory):
    """Ann swings harder when fast, and Bob evens out. Only Bob has played `TUNE`."""
    path = tmp_path_factory.mktemp("cases") / "cases.db"
    ways = [("Ann", (1, 2, 3), 1.4, 2.0), ("Bob", (4, 5, 0), 1.4, 1.0)]
    made = [
        case(seed, bpm, swing, name, config)
        for name, seeds, slow, fast in ways
        for seed in seeds
        for bpm, swing in ((100, slow), (200, fast))
    ]
    store.add(path, made, config)
    return path


def test_like_uses_one_performer_and_what_is_learnt_is_stored(config, cases, monkeypatch):
    take = analysed(eighths(9), play(eighths(9), 100, 1.4), config)

    def result(like):
        pools = retrieval.retrieve(cases, take, 2, config, like=like)
        solution = adapt(take, pools, Request(2, like=like), config)
        assert {cited.example.performer for each in solution.chosen for cited in each.citations} == {like}
        return solution.plan.result

    first = result("Ann")
    assert (swing_ratio(first), swing_ratio(result("Bob"))) == pytest.approx((2.0, 1.0), rel=0.08)
    monkeypatch.delattr(Similarity, "learn")
    np.testing.assert_array_equal(result("Ann").onset_seconds, first.onset_seconds)


def test_of_a_large_case_base_the_takes_of_the_same_tune_are_read_first(config, cases):
    take = analysed(TUNE, play(TUNE, 100), config)
    few = replace(config, retrieval=replace(config.retrieval, most_phrases=2 * len(take.phrases)))
    own, _ = retrieval.retrieve(cases, take, 2, few)
    assert {(each.tune, each.take) for each in own.examples} == {("tune 0", "Bob 100"), ("tune 0", "Bob 200")}


def test_with_no_cases_the_starter_cases_stand_in_for_a_part_of_the_model(config, home):
    take = analysed(TUNE, play(TUNE, 140, 1.5), config)
    pools = retrieval.retrieve(home / "none.db", take, 1.8, config)
    helped, alone = (adapt(take, each, Request(1.8), config) for each in (pools, []))
    assert 0 < abs(helped.plan.result.onset_seconds - alone.plan.result.onset_seconds).max() < 0.001
    for hypothesis in helped.chosen:
        assert (hypothesis.real_share, hypothesis.fallbacks) == (0, len(hypothesis.notes))
        assert 0 < sum(cited.weight for cited in hypothesis.citations) <= hypothesis.synthetic_share < 0.3


def test_a_notes_neighbours_count_across_the_end_of_a_phrase(config):
    score = eighths(0, 64)
    take = analysed(score, play(score, 120), config)
    assert len(take.phrases) > 1
    steps, bins = np.diff(score.pitch), dict(zip(FEATURES, Contexts.of(take.phrases).bins, strict=True))
    np.testing.assert_array_equal(bins["direction_in"][1:], np.sign(steps) + 1)
    np.testing.assert_array_equal(
        bins["last_contour"][2:], np.sign(steps[:-1]) * (steps[:-1] * steps[1:] < 0) + 1
    )
