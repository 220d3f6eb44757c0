import csv
import json

import numpy as np
import pytest
from takes import eighths, play, write_tune

from tempoexpress import CaseBase, evaluate
from tempoexpress.casebase import store
from tempoexpress.evaluation.distance import performance_distances
from tempoexpress.evaluation.leave_one_out import Experiment, analysed, examples_of, pairs_of
from tempoexpress.evaluation.statistics import signed_rank
from tempoexpress.retrieval.ablations import ABLATIONS


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """Synthetic takes of one habit, stored as played so that they count as targets."""
    folder = tmp_path_factory.mktemp("evaluate")
    for seed in range(4):
        tune = eighths(seed)
        takes = {
            "=slow": play(tune, 100 + seed, 2, 0.9, jitter=0.01),
            "fast": play(tune, 200 + seed, 1.2, 0.6, jitter=0.01),
        }
        write_tune(folder / "tunes" / f"tune {seed}", tune, takes)
    CaseBase(folder / "cases.db").import_folder(folder / "tunes", style="swing")
    return folder / "cases.db"


@pytest.fixture(scope="module")
def two_folds(tmp_path_factory):
    """Half the learning of the default."""
    path = tmp_path_factory.mktemp("config") / "config.toml"
    path.write_text("[evaluation]\nfolds = 2\n")
    return path


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        # Rows are onset, duration, pitch and energy.
        # 6.20: 0.875 * (0.452 + 0.5 + 0.12 * 0.25 + 0.545 * 2) + 0.33.
        ([[0, 2, 60, 70]], [[0.25, 2.5, 61, 72]], 2.143),
        ([[0, 2, 60, 70]], [[0, 2, 60, 70]], 0.33),
        # 6.18: 0.031 * (2 + 0.545 * 70) + 0.04.
        ([[0, 2, 60, 70]], np.zeros((0, 4)), 1.28465),
        # 6.21: 0.243 * (|4 - 3| + 0.545 * (1 + 1)) + 0.38.
        ([[0, 2, 60, 69], [2, 1, 60, 71]], [[0, 4, 60, 70]], 0.88787),
    ],
)
def test_the_distance_of_table_6_8(config, first, second, expected):
    both_ways = performance_distances([first, second], [second, first], config.evaluation.distance)
    assert both_ways == pytest.approx([expected] * 2)


def test_the_wilcoxon_test():
    """Six differences of one sign: 2 of the 64 patterns of signs are as extreme."""
    assert signed_rank(np.arange(1.0, 7), np.zeros(6)) == pytest.approx(2 / 64)
    assert signed_rank(np.ones(3), np.ones(3)) is None


def test_a_habit_shared_between_tunes_is_found_and_the_baselines_miss_it(cases, two_folds):
    result = evaluate(cases=cases, ablate=True, config=two_folds)
    assert (result.tunes, result.pairs, result.synthetic_targets) == (4, 8, False)
    for name, real_swing, source_swing in (("slowing", 2, 1.2), ("speeding", 1.2, 2)):
        direction = result.directions[name]
        timing = {method: figures.errors["timing"] for method, figures in direction.methods.items()}
        assert timing["cbr"].interval[0] <= timing["cbr"].ratio <= timing["cbr"].interval[1] < 0.5
        assert timing["cbr"].p < 0.001
        assert timing["thesis"].interval[1] < 1
        assert timing["tempo-blind"].ratio == pytest.approx(1, abs=0.1)
        assert timing["uniform"].ratio == pytest.approx(1)
        assert direction.methods["uniform"].correlation == pytest.approx(1)
        assert direction.methods["cbr"].errors["distance"].ratio < 0.7
        assert direction.methods["as-written"].spread == pytest.approx(0, abs=1e-3)
        assert direction.real_swing_ratio == pytest.approx(real_swing, rel=0.03)
        assert direction.methods["uniform"].swing_ratio == pytest.approx(source_swing, rel=0.03)

        swing = {method: figures.traits.get("swing") for method, figures in direction.methods.items()}
        assert direction.real_traits["swing"] == pytest.approx(real_swing, rel=0.03)
        assert swing["cbr"] == pytest.approx(real_swing, rel=0.1)
        assert swing["uniform"] == pytest.approx(source_swing, rel=0.03)

        assert list(direction.ablations) == list(timing)[5:] == list(ABLATIONS)
        without = direction.ablations["no-cases"]
        assert without.errors["timing"].ratio == pytest.approx(timing["no-cases"].ratio / timing["cbr"].ratio)
        assert without.errors["timing"].interval[0] > 1.5
        assert without.mean_shift_seconds > 0.003


def test_nothing_of_the_left_out_tune_is_used(cases, config, tmp_path):
    takes = analysed(store.cases(cases), config)
    pairs, everything = list(pairs_of(takes, 1)), examples_of(takes)
    others = [each for each in everything if each.tune != "tune 0"]
    masked, removed = (Experiment(own, [], None, config).run(pairs[:2], 1) for own in (everything, others))
    for one, other in zip(masked, removed, strict=True):
        np.testing.assert_allclose(one.measures["timing_error"], other.measures["timing_error"], atol=1e-3)

    # With its only tune left out, a case base can do no better than none.
    score, *takes = write_tune(
        tmp_path, eighths(0), {"a": play(eighths(0), 100), "b": play(eighths(0), 200, 2)}
    )
    CaseBase().add(score, takes, style="swing")
    for direction in evaluate(starter=False).directions.values():
        assert direction.methods["thesis"].errors["timing"].ratio == pytest.approx(1)
        assert direction.methods["cbr"].errors["timing"].ratio > 0.9
    helped = evaluate(starter=False, precedents=cases).directions["speeding"]
    assert helped.methods["cbr"].swing_ratio < 0.8


def test_the_seed_and_not_the_jobs_decide_the_result(cases, two_folds):
    one, two = (
        evaluate(cases=cases, most_pairs=3, seed=1, jobs=jobs, starter=False, config=two_folds)
        for jobs in (1, 2)
    )
    assert one == two
    assert one.pairs == 3


def test_every_output(cli, cases, two_folds, tmp_path):
    files = "--csv", tmp_path / "all.csv", "--plots", tmp_path / "plots", "--report", tmp_path / "page.html"
    result = json.loads(
        cli("evaluate", "--cases", cases, "--no-starter", "--config", two_folds, *files, "--json").out
    )
    with (tmp_path / "all.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 5 * result["problems"]
    assert {row["source"] for row in rows} == {"fast", "'=slow"}
    slowed = [float(row["distance"]) for row in rows if (row["source"], row["method"]) == ("fast", "cbr")]
    reported = result["directions"]["slowing"]["methods"]["cbr"]["errors"]["distance"]["mean"]
    assert np.mean(slowed) == pytest.approx(reported, abs=1e-5)
    assert [path.read_bytes()[:4] for path in (tmp_path / "plots").iterdir()] == [b"\x89PNG"] * 2
    assert all(text in (tmp_path / "page.html").read_text() for text in ("tempo-blind", "Swing ratio"))


def test_synthetic_targets_only_when_asked_and_then_it_says_so(cli):
    refused = cli("evaluate")
    assert refused.code == 2
    assert "--synthetic" in refused.err
    assert "no evidence of quality" in cli("evaluate", "--synthetic", "--most-pairs", 1).out
